# SMPI runs a program as a shared object, built from the library's own sources.
find_path(SMPI_INCLUDE_DIR smpi/mpi.h)
find_library(SIMGRID_LIBRARY simgrid)
if(NOT SMPI_INCLUDE_DIR OR NOT SIMGRID_LIBRARY OR NOT LOCKSTEP_HAS_HWLOC OR LOCKSTEP_SANITIZE
   OR NOT BUILD_TESTING)
    return()
endif()

# Gives `copy` the sources of a target and of all that it links from this project.
function(copy_sources copy target)
    get_property(copied TARGET ${copy} PROPERTY COPIED_TARGETS)
    get_property(imported TARGET ${target} PROPERTY IMPORTED)
    get_property(type TARGET ${target} PROPERTY TYPE)
    if(imported OR type STREQUAL "INTERFACE_LIBRARY" OR target IN_LIST copied)
        return()
    endif()
    set_property(TARGET ${copy} APPEND PROPERTY COPIED_TARGETS ${target})
    foreach(property SOURCE_DIR SOURCES LINK_LIBRARIES COMPILE_DEFINITIONS INCLUDE_DIRECTORIES)
        get_property(${property} TARGET ${target} PROPERTY ${property})
    endforeach()
    target_compile_definitions(${copy} PRIVATE ${COMPILE_DEFINITIONS})
    target_include_directories(${copy} PRIVATE ${INCLUDE_DIRECTORIES})
    foreach(item IN LISTS SOURCES LINK_LIBRARIES)
        string(REGEX REPLACE "^\\$<TARGET_OBJECTS:(.*)>$" "\\1" item "${item}")
        if(TARGET ${item})
            copy_sources(${copy} ${item})
        elseif(item MATCHES "\\.c$")
            get_filename_component(source "${item}" ABSOLUTE BASE_DIR "${SOURCE_DIR}")
            target_sources(${copy} PRIVATE "${source}")
        endif()
    endforeach()
endfunction()

set(CMAKE_EXPORT_COMPILE_COMMANDS OFF)
include_directories("${PROJECT_SOURCE_DIR}/hybrid/include")
include_directories(SYSTEM "${SMPI_INCLUDE_DIR}/smpi" ${HWLOC_INCLUDE_DIR})

# The sanitizer's runtime is not linked. atomics.c takes its calls.
add_library(simulated_library OBJECT)
copy_sources(simulated_library lockstep)
target_compile_options(simulated_library PRIVATE -fsanitize=thread
                       $<$<C_COMPILER_ID:GNU>:-Wno-tsan>)

add_library(simulated_machine OBJECT atomics.c cache_lines.c machine.c)

function(simulation name)
    add_library(${name} MODULE ${ARGN})
    target_link_libraries(${name} PRIVATE simulated_library simulated_machine ${SIMGRID_LIBRARY}
                          ${HWLOC_LIBRARY} Threads::Threads ${CMAKE_DL_LIBS} m)
    target_link_options(${name} PRIVATE LINKER:-Bsymbolic,--wrap=PMPI_Test,--wrap=PMPI_Iprobe
                        LINKER:--wrap=MPI_Topo_test,--wrap=sched_getaffinity,--wrap=mmap,--wrap=munmap
                        LINKER:--wrap=PMPI_Isend,--wrap=sched_yield,--wrap=pthread_mutex_lock
                        LINKER:--wrap=accept4)
    set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX "")
endfunction()

simulation(simulate simulate.c)
simulation(simulate_kernels simulate_kernels.c compute_times.c ../quantiles.c ../timing.c)
copy_sources(simulate_kernels bench_kernels)

lockstep_find_python(python matplotlib)
if(python)
    add_custom_target(kernel_figures
        COMMAND ${python} -B "${CMAKE_CURRENT_SOURCE_DIR}/kernels.py"
                $<TARGET_FILE:simulate_kernels> "${PROJECT_SOURCE_DIR}/docs/kernels.md"
        DEPENDS simulate_kernels USES_TERMINAL VERBATIM)
endif()
