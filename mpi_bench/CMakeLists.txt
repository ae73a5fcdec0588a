find_package(OpenMP COMPONENTS C)
if(NOT OpenMP_C_FOUND)
    return()
endif()

add_library(bench_kernels STATIC kernels/fft.c kernels/lu.c kernels/mgrid.c kernels/sor.c)
target_link_libraries(bench_kernels PUBLIC MPI::MPI_C m)

file(GLOB sources CONFIGURE_DEPENDS *.c suites/*.c)
add_executable(lockstep-bench ${sources} peers/bare_line.c peers/openmp_runtime.c
               peers/peer_proof.c peers/stock_peers.c peers/stock_sends.c)
target_link_libraries(lockstep-bench PRIVATE bench_kernels lockstep OpenMP::OpenMP_C
                      ${CMAKE_DL_LIBS})
set_target_properties(lockstep-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${LOCKSTEP_BIN_DIR}")

# OpenSHMEM, which one suite loads, finds the end of the program's data through this symbol.
file(GENERATE OUTPUT exported_symbols CONTENT "{ _end; };\n")
target_link_options(lockstep-bench PRIVATE
                    "LINKER:--dynamic-list=${CMAKE_CURRENT_BINARY_DIR}/exported_symbols")

find_path(CK_INCLUDE_DIR ck_barrier.h)
find_library(CK_LIBRARY NAMES libck.a ck)
option(LOCKSTEP_WITH_CK "Time Concurrency Kit's barriers too, if it is installed" ON)
if(LOCKSTEP_WITH_CK AND CK_INCLUDE_DIR AND CK_LIBRARY)
    target_sources(lockstep-bench PRIVATE peers/concurrency_kit.c)
    target_compile_definitions(lockstep-bench PRIVATE HAS_CONCURRENCY_KIT)
    target_include_directories(lockstep-bench SYSTEM PRIVATE ${CK_INCLUDE_DIR})
    target_link_libraries(lockstep-bench PRIVATE ${CK_LIBRARY})
endif()

option(LOCKSTEP_WITH_STD_BARRIER "Time C++20's std::barrier too, if a compiler has it" ON)
if(LOCKSTEP_WITH_STD_BARRIER)
    include(CheckLanguage)
    check_language(CXX)
endif()
if(LOCKSTEP_WITH_STD_BARRIER AND CMAKE_CXX_COMPILER)
    enable_language(CXX)
    if(cxx_std_20 IN_LIST CMAKE_CXX_COMPILE_FEATURES)
        include(CheckCXXSourceCompiles)
        set(CMAKE_CXX_STANDARD 20)
        check_cxx_source_compiles("#include <barrier>\nint main() { std::barrier<> one(1); }"
                                  LOCKSTEP_HAS_STD_BARRIER)
    endif()
endif()
if(LOCKSTEP_WITH_STD_BARRIER AND LOCKSTEP_HAS_STD_BARRIER)
    target_sources(lockstep-bench PRIVATE peers/std_barrier.cpp)
    target_compile_definitions(lockstep-bench PRIVATE HAS_STD_BARRIER)
    target_compile_options(lockstep-bench PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${warnings}>")
    set_target_properties(lockstep-bench PROPERTIES CXX_STANDARD 20 LINKER_LANGUAGE C)
endif()

install(TARGETS lockstep-bench RUNTIME DESTINATION "${CMAKE_INSTALL_BINDIR}")

lockstep_python_command(lockstep-sweep sweep/lockstep-sweep.in matplotlib)
file(GLOB modules CONFIGURE_DEPENDS sweep/lockstep_sweep/*.py)
lockstep_python_files(${modules})
install(DIRECTORY ../hostfiles DESTINATION "${CMAKE_INSTALL_DATADIR}/lockstep")

add_subdirectory(simulation)
