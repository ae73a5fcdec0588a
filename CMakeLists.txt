cmake_minimum_required(VERSION 3.18)
project(Lockstep VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "Fast barriers for Open MPI programs, threads and neighbors")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" LOCKSTEP_TOP_LEVEL)
option(LOCKSTEP_WITH_MPI "Build the parts that need MPI" ON)
option(LOCKSTEP_TOOLS "Build the component and the commands, not just the library"
       ${LOCKSTEP_TOP_LEVEL})
option(LOCKSTEP_WERROR "Treat warnings as errors" OFF)
set(LOCKSTEP_SANITIZE "" CACHE STRING "A value for -fsanitize=, such as address,undefined")

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(CompilerSettings)
include(Dependencies)

add_subdirectory(schedule)
add_subdirectory(shm_layer)
add_subdirectory(hybrid)
if(LOCKSTEP_HAS_COMPONENT)
    add_subdirectory(coll_barrier)
endif()
if(LOCKSTEP_TOOLS AND LOCKSTEP_HAS_MPI)
    add_subdirectory(mpi_bench)
endif()

if(LOCKSTEP_TOP_LEVEL)
    include(Packaging)
    option(BUILD_TESTING "Build the tests" ON)
    if(BUILD_TESTING)
        enable_testing()
        add_subdirectory(tests)
    endif()
endif()
