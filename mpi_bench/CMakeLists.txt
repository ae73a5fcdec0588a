add_subdirectory(report)

find_package(OpenMP COMPONENTS C)
if(NOT OpenMP_C_FOUND)
    return()
endif()

add_library(bench_kernels STATIC kernels/fft.c kernels/lu.c kernels/mgrid.c kernels/sor.c)
target_link_libraries(bench_kernels PUBLIC MPI::MPI_C m)

add_executable(lockstep-bench lockstep_bench.c comms.c control_variables.c detail.c job.c measure.c
               options.c output.c quantiles.c run_table.c table.c timing.c suites/aligned.c
               suites/bare_line.c
               suites/barrier.c suites/cold.c suites/communicators.c suites/costs.c suites/kernels.c
               suites/library.c suites/memory.c suites/nonblocking.c suites/peer_proof.c
               suites/stock_peers.c suites/time_step.c)
target_link_libraries(lockstep-bench PRIVATE bench_kernels lockstep OpenMP::OpenMP_C)
set_target_properties(lockstep-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${LOCKSTEP_BIN_DIR}")

find_path(CK_INCLUDE_DIR ck_barrier.h)
find_library(CK_LIBRARY NAMES libck.a ck)
option(LOCKSTEP_WITH_CK "Time Concurrency Kit's barriers too, if it is installed" ON)
if(LOCKSTEP_WITH_CK AND CK_INCLUDE_DIR AND CK_LIBRARY)
    target_sources(lockstep-bench PRIVATE suites/concurrency_kit.c)
    target_compile_definitions(lockstep-bench PRIVATE HAS_CONCURRENCY_KIT)
    target_include_directories(lockstep-bench SYSTEM PRIVATE ${CK_INCLUDE_DIR})
    target_link_libraries(lockstep-bench PRIVATE ${CK_LIBRARY})
endif()

install(TARGETS lockstep-bench RUNTIME DESTINATION "${CMAKE_INSTALL_BINDIR}")

lockstep_python_command(lockstep-sweep sweep/lockstep-sweep.in matplotlib)
file(GLOB modules CONFIGURE_DEPENDS sweep/lockstep_sweep/*.py)
lockstep_python_files(${modules})
install(DIRECTORY ../hostfiles DESTINATION "${CMAKE_INSTALL_DATADIR}/lockstep")

add_subdirectory(simulation)
