add_executable(lockstep-exec lockstep_exec.c component_path.c flags.c installation.c monitor.c
               preload_list.c refusal.c route.c)
target_link_libraries(lockstep-exec PRIVATE cb_parameters ${CMAKE_DL_LIBS})
target_link_options(lockstep-exec PRIVATE LINKER:--as-needed LINKER:--gc-sections)
set_target_properties(lockstep-exec PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${LOCKSTEP_BIN_DIR}")
add_executable(lockstep-check lockstep_check.c)
target_link_libraries(lockstep-check PRIVATE cb_parameters MPI::MPI_C)
set_target_properties(lockstep-check PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY "${LOCKSTEP_LIBEXEC_DIR}")
install(TARGETS lockstep-exec RUNTIME DESTINATION "${CMAKE_INSTALL_BINDIR}")
install(TARGETS lockstep-check RUNTIME DESTINATION "${CMAKE_INSTALL_LIBEXECDIR}/lockstep")

if(LOCKSTEP_HAS_COMPONENT)
    target_sources(lockstep-check PRIVATE ../component/fit.c)
    target_compile_definitions(lockstep-check PRIVATE HAS_COMPONENT)
    target_link_libraries(lockstep-check PRIVATE lockstep_ompi_internals ${CMAKE_DL_LIBS})
endif()
