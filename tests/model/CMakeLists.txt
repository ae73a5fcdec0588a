add_subdirectory(c11)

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

model_test(counter_tree_relayed counter_tree)
model_test(counter_tree_ahead counter_tree -DAHEAD)
model_test(flags flags)
model_test(wakeup wakeup)
model_test(two_phase two_phase)
model_test(slot_reuse slot_reuse)
