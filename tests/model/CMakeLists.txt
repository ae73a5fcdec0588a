find_program(SPIN spin)
if(NOT SPIN)
    message(NOTICE "Lockstep: the model checks are left out; they need Spin.")
    return()
endif()

function(model_test name model)
    add_test(NAME model.${name} COMMAND ./check-model ${model}.pml ${ARGN}
             WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
    set_tests_properties(model.${name} PROPERTIES LABELS model TIMEOUT 300)
endfunction()

model_test(tally_relayed tally)
model_test(tally_ahead tally -DAHEAD)
model_test(flags flags)
model_test(bell bell)
model_test(two_phase two_phase)
