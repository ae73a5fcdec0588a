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

add_executable(opener opener.c)
target_link_libraries(opener PRIVATE ${CMAKE_DL_LIBS})
add_library(mpi_module MODULE mpi_module.c)
target_link_libraries(mpi_module PRIVATE MPI::MPI_C ${CMAKE_DL_LIBS})
add_library(stubs_module MODULE stubs_module.c)
target_link_libraries(stubs_module PRIVATE serial_stubs)
add_library(second_mpi MODULE second_mpi.c serial_stubs.c stubs_module.c)
add_library(next_tool MODULE next_tool.c)
target_link_libraries(next_tool PRIVATE ${CMAKE_DL_LIBS})

# mpif.h declares far more than any program uses.
fortran_program(bindings bindings.f90 -Wno-unused-parameter -Wno-unused-variable)

if(TARGET lockstep_preload)
    add_driver(mpi.layer mpi layer preload)
    add_driver(mpi.shim mpi shim preload)
endif()
