file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(cb_common STATIC ${sources})
target_link_libraries(cb_common PUBLIC cb_parameters ls_diagnosis MPI::MPI_C)
