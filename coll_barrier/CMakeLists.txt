set(CMAKE_C_VISIBILITY_PRESET hidden)
list(GET LOCKSTEP_MPI_LIBRARIES 0 mpi_library)
execute_process(COMMAND ${CMAKE_OBJDUMP} -p "${mpi_library}" OUTPUT_VARIABLE headers ERROR_QUIET)
string(REGEX MATCH "SONAME +([^\n]+)" ignored "${headers}")
set(mpi_soname "${CMAKE_MATCH_1}")
add_compile_definitions(MPI_NAME="${LOCKSTEP_MPI_NAME}" MPI_LIBRARY_SONAME="${mpi_soname}"
                        MPI_LAUNCHER="${LOCKSTEP_MPIRUN}"
                        OPEN_MPI_SYSCONFDIR="${LOCKSTEP_OMPI_SYSCONFDIR}")

# What the commands need too, and then what only the two fronts need.
set(parameter_sources common/mca_files.c common/options.c common/parameters.c common/say.c
    common/switches.c)
add_library(cb_parameters STATIC ${parameter_sources})
target_link_libraries(cb_parameters PUBLIC ls_teams)
target_include_directories(cb_parameters SYSTEM PUBLIC ${MPI_C_INCLUDE_DIRS})
file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" common/*.c)
list(REMOVE_ITEM sources ${parameter_sources})
add_library(cb_common STATIC ${sources})
target_link_libraries(cb_common PUBLIC cb_parameters ls_diagnosis MPI::MPI_C)

add_executable(lockstep-exec exec/lockstep_exec.c exec/component_path.c exec/preload_list.c)
target_link_libraries(lockstep-exec PRIVATE cb_parameters)
set_target_properties(lockstep-exec PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${LOCKSTEP_BIN_DIR}")
add_executable(lockstep-check exec/lockstep_check.c)
target_link_libraries(lockstep-check PRIVATE cb_parameters MPI::MPI_C)
set_target_properties(lockstep-check PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/libexec/lockstep")
install(TARGETS lockstep-exec RUNTIME DESTINATION bin)
install(TARGETS lockstep-check RUNTIME DESTINATION libexec/lockstep)

if(mpi_soname)
    add_subdirectory(preload)
else()
    message(NOTICE "\nLockstep: ${mpi_library} is no shared library, so the preloaded layer is "
                   "left out.\n")
endif()
if(LOCKSTEP_HAS_COMPONENT)
    add_subdirectory(component)
    target_sources(lockstep-check PRIVATE component/fit.c)
    target_compile_definitions(lockstep-check PRIVATE HAS_COMPONENT)
    target_link_libraries(lockstep-check PRIVATE lockstep_ompi_internals ${CMAKE_DL_LIBS})
endif()
