# An outside C++ project that finds Lockstep installed.
cmake_minimum_required(VERSION 3.18)
project(Consumer CXX)

find_package(Lockstep 1.0 REQUIRED)

add_executable(consumer consumer.cpp)
target_compile_options(consumer PRIVATE -Wall -Wextra -Wpedantic -Werror)
target_link_libraries(consumer PRIVATE Lockstep::lockstep)
