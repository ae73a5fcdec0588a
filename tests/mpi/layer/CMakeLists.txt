mpi_programs(interposition)

add_library(counting_tool SHARED counting_tool.c)
target_link_libraries(counting_tool PRIVATE MPI::MPI_C)
foreach(way shared static)
    add_executable(with_${way}_tool interposition.c)
    set_target_properties(with_${way}_tool PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endforeach()
target_link_libraries(with_shared_tool PRIVATE counting_tool test_support)
target_sources(with_static_tool PRIVATE counting_tool.c)
target_link_libraries(with_static_tool PRIVATE test_support)

add_library(serial_stubs SHARED serial_stubs.c)
add_executable(serial serial.c)
target_link_libraries(serial PRIVATE serial_stubs)

# mpif.h declares far more than any program uses.
fortran_program(bindings bindings.f90 -Wno-unused-parameter -Wno-unused-variable)

if(TARGET lockstep_preload)
    add_driver(mpi.layer mpi layer preload)
endif()
