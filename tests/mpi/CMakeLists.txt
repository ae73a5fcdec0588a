add_library(test_support OBJECT support.c yielding.c)
target_link_libraries(test_support PUBLIC test_forms lockstep Threads::Threads ${CMAKE_DL_LIBS})

function(mpi_programs)
    foreach(name ${ARGN})
        add_executable(${name} ${name}.c)
        target_link_libraries(${name} PRIVATE test_support)
    endforeach()
endfunction()

# fortran_program(NAME SOURCE [FLAG...]), where the MPI has a Fortran compiler.
lockstep_beside_mpicc(LOCKSTEP_MPIFORT mpif90)
execute_process(COMMAND ${LOCKSTEP_MPIFORT} --version RESULT_VARIABLE no_fortran OUTPUT_QUIET
                ERROR_QUIET)
function(fortran_program name source)
    if(no_fortran OR LOCKSTEP_MPI_NAME MATCHES "ABI")
        return()
    endif()
    add_custom_command(OUTPUT ${name} DEPENDS ${source} COMMAND ${LOCKSTEP_MPIFORT} -Wall -Wextra
                       -Werror -o ${name} "${CMAKE_CURRENT_SOURCE_DIR}/${source}" ${ARGN})
    add_custom_target(${name}_program ALL DEPENDS ${name})
endfunction()

mpi_programs(library_forms library_errors library_time_step)
driver_test(mpi library)
driver_test(mpi time_step)
if(NOT LOCKSTEP_TOOLS)
    return()
endif()

mpi_programs(blocking nonblocking faults features diagnosis sessions short_lived
             traffic)
foreach(name barrier faults features selection timeouts)
    driver_test(mpi ${name} BY_LAYER)
endforeach()
fortran_program(fortran fortran.f90)

# A rank's place, with and without debug information.
mpi_programs(places slow_answers)
set_target_properties(slow_answers PROPERTIES ENABLE_EXPORTS ON)
add_executable(places_bare places.c)
target_link_libraries(places_bare PRIVATE test_support)
target_compile_options(places PRIVATE -g)
target_compile_options(places_bare PRIVATE -g0)
set_target_properties(places_bare PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
fortran_program(places_fortran places.f90 -g -O0)
fortran_program(places_fortran_bare places.f90 -O0)

if(LOCKSTEP_WITH_DIAGNOSIS)
    include(report.cmake)
endif()
add_subdirectory(layer)
add_subdirectory(programs)

if(LOCKSTEP_HAS_COMPONENT)
    driver_test(mpi loading)
    foreach(build OTHER_RELEASE SNAPSHOT OTHER_REVISION DEBUG_BUILD)
        lockstep_add_component(component_${build} "${CMAKE_CURRENT_BINARY_DIR}/${build}")
        target_compile_options(component_${build} PRIVATE -D${build}
                               "-include${CMAKE_CURRENT_SOURCE_DIR}/other_build.h")
        set_target_properties(component_${build} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
    endforeach()
endif()
