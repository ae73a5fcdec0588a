add_library(test_support STATIC support.c)
target_link_libraries(test_support PUBLIC test_forms lockstep Threads::Threads)

set(programs library_forms library_errors)
driver_test(mpi library)
if(LOCKSTEP_HAS_COMPONENT)
    list(APPEND programs blocking nonblocking faults features diagnosis random_mix sessions)
    foreach(name component faults features selection diagnosis)
        driver_test(mpi ${name})
    endforeach()

    foreach(build OTHER_RELEASE SNAPSHOT OTHER_REVISION DEBUG_BUILD)
        lockstep_add_component(component_${build} "${CMAKE_CURRENT_BINARY_DIR}/${build}")
        target_compile_options(component_${build} PRIVATE -D${build}
                               "-include${CMAKE_CURRENT_SOURCE_DIR}/other_build.h")
        set_target_properties(component_${build} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
    endforeach()

    lockstep_beside_mpicc(LOCKSTEP_MPIFORT mpif90)
    execute_process(COMMAND ${LOCKSTEP_MPIFORT} --version RESULT_VARIABLE no_fortran OUTPUT_QUIET
                    ERROR_QUIET)
    if(NOT no_fortran)
        add_custom_command(OUTPUT fortran DEPENDS fortran.f90 COMMAND ${LOCKSTEP_MPIFORT} -Wall
                           -Wextra -Werror -o fortran "${CMAKE_CURRENT_SOURCE_DIR}/fortran.f90")
        add_custom_target(fortran_program ALL DEPENDS fortran)
    endif()
endif()
foreach(name ${programs})
    add_executable(${name} ${name}.c)
    target_link_libraries(${name} PRIVATE test_support)
endforeach()
