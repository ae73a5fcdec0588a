file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(cb_parameters STATIC ${sources})
target_link_libraries(cb_parameters PUBLIC ls_teams)
target_include_directories(cb_parameters SYSTEM PUBLIC ${MPI_C_INCLUDE_DIRS})
