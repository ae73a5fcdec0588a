# tests/tools/test_examples.py runs them.
if(TARGET lockstep_fortran)
    find_package(OpenMP COMPONENTS Fortran)
    if(OpenMP_Fortran_FOUND)
        add_executable(example_stencil stencil.f90)
        target_link_libraries(example_stencil PRIVATE Lockstep::lockstep_fortran
                              OpenMP::OpenMP_Fortran)
    endif()
endif()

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
    example(aligned Lockstep::lockstep)
    example(fences MPI::MPI_C)
    example(hybrid Lockstep::lockstep)
    example(neighbor Lockstep::lockstep)
endif()
