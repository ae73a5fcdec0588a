# An outside C++ project. With -DLOCKSTEP_URL it fetches Lockstep, without it finds it installed.
cmake_minimum_required(VERSION 3.18)
project(Consumer CXX)

if(LOCKSTEP_URL)
    include(FetchContent)
    FetchContent_Declare(Lockstep GIT_REPOSITORY ${LOCKSTEP_URL} GIT_TAG main)
    FetchContent_MakeAvailable(Lockstep)
else()
    find_package(Lockstep 1.0 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_compile_options(consumer PRIVATE -Wall -Wextra -Wpedantic -Werror)
target_link_libraries(consumer PRIVATE Lockstep::lockstep)
