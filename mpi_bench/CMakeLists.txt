add_subdirectory(report)

find_package(OpenMP COMPONENTS C)
if(NOT OpenMP_C_FOUND)
    message(NOTICE "\nLockstep: the compiler has no OpenMP, so lockstep-bench and lockstep-sweep "
                   "are left out.\nFor Clang on Debian, install libomp-dev.\n")
    return()
endif()

add_library(bench_kernels STATIC kernels/fft.c kernels/lu.c kernels/mgrid.c kernels/sor.c)
target_link_libraries(bench_kernels PUBLIC MPI::MPI_C m)

add_executable(lockstep-bench lockstep_bench.c comms.c control_variables.c detail.c job.c measure.c
               options.c output.c quantiles.c run_table.c table.c timing.c suites/aligned.c
               suites/bare_line.c
               suites/barrier.c suites/cold.c suites/communicators.c suites/costs.c suites/kernels.c
               suites/library.c suites/memory.c suites/nonblocking.c suites/peer_proof.c
               suites/stock_peers.c)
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

# The first python3 on the path is often not the one that the distribution's matplotlib is for.
lockstep_find_python(LOCKSTEP_SWEEP_PYTHON matplotlib ONLY)
if(NOT LOCKSTEP_SWEEP_PYTHON STREQUAL "/usr/bin/python3")
    set(LOCKSTEP_SWEEP_PYTHON "/usr/bin/env python3")
endif()
configure_file(sweep/lockstep-sweep.in "${LOCKSTEP_BIN_DIR}/lockstep-sweep" @ONLY)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/sweep"
     sweep/lockstep_sweep/*.py)
foreach(module ${modules})
    configure_file(sweep/${module} "${PROJECT_BINARY_DIR}/share/lockstep/${module}" COPYONLY)
endforeach()

add_subdirectory(simulation)
