# An outside project in Fortran alone.
cmake_minimum_required(VERSION 3.18)
project(FortranConsumer Fortran)

find_package(Lockstep 1.1 REQUIRED COMPONENTS lockstep_fortran)
add_executable(consumer consumer.f90)
target_link_libraries(consumer PRIVATE Lockstep::lockstep_fortran)
