# Everything but fit.c, of which the tests build variants.
file(GLOB sources CONFIGURE_DEPENDS common/*.c component/*.c)
list(FILTER sources EXCLUDE REGEX /fit.c$)
add_library(cb_objects OBJECT ${sources})
target_link_libraries(cb_objects PUBLIC ls_diagnosis lockstep_ompi_internals ${CMAKE_DL_LIBS})
target_compile_definitions(cb_objects PRIVATE OPEN_MPI_SYSCONFDIR="${LOCKSTEP_OMPI_SYSCONFDIR}" LOCKSTEP_VERSION_MAJOR=${PROJECT_VERSION_MAJOR}
                           LOCKSTEP_VERSION_MINOR=${PROJECT_VERSION_MINOR}
                           LOCKSTEP_VERSION_PATCH=${PROJECT_VERSION_PATCH})
set_target_properties(cb_objects PROPERTIES C_VISIBILITY_PRESET hidden)

function(lockstep_add_component target folder)
    add_library(${target} MODULE "${PROJECT_SOURCE_DIR}/coll_barrier/component/fit.c")
    target_link_libraries(${target} PRIVATE cb_objects)
    # Open MPI unloads components and loads them again, but keeps pointers into their classes.
    target_link_options(${target} PRIVATE LINKER:-z,nodelete)
    set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME mca_coll_barrier
                          C_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY "${folder}")
endfunction()
lockstep_add_component(mca_coll_barrier "${LOCKSTEP_LIB_DIR}/openmpi")

add_executable(lockstep-exec exec/lockstep_exec.c exec/component_path.c)
target_link_libraries(lockstep-exec PRIVATE ls_teams)
target_compile_definitions(lockstep-exec PRIVATE OPEN_MPI_VERSION="${LOCKSTEP_OMPI_VERSION}"
                           OPEN_MPI_SYSCONFDIR="${LOCKSTEP_OMPI_SYSCONFDIR}"
                           OPEN_MPI_LAUNCHER="${LOCKSTEP_MPIRUN}")
set_target_properties(lockstep-exec PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${LOCKSTEP_BIN_DIR}")

add_executable(lockstep-check exec/lockstep_check.c component/fit.c)
target_link_libraries(lockstep-check PRIVATE lockstep_ompi_internals ${CMAKE_DL_LIBS})
set_target_properties(lockstep-check PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/libexec/lockstep")
