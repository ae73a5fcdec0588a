# tests/tools/test_examples.py runs them.
find_package(OpenMP COMPONENTS C)
if(NOT OpenMP_C_FOUND)
    return()
endif()

function(example name library)
    add_executable(example_${name} ${name}.c)
    target_link_libraries(example_${name} PRIVATE ${library} OpenMP::OpenMP_C)
endfunction()

example(threads Lockstep::lockstep_threads)
example(two_phase Lockstep::lockstep_threads)
if(LOCKSTEP_HAS_MPI)
    example(hybrid Lockstep::lockstep)
    example(neighbor Lockstep::lockstep)
endif()
