file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(cb_parameters STATIC ${sources})
target_link_libraries(cb_parameters PUBLIC ls_teams)
# lockstep-exec links no MPI, so the linker must be able to drop the functions that call one.
target_compile_options(cb_parameters PRIVATE -ffunction-sections)
target_include_directories(cb_parameters SYSTEM PUBLIC ${MPI_C_INCLUDE_DIRS})
