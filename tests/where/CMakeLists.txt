# The tests expect each function to have a frame, so these are built without optimization.
function(unoptimized_program name)
    add_executable(${name} ${name}.c)
    target_compile_options(${name} PRIVATE -g -O0 -U_FORTIFY_SOURCE)
    target_link_libraries(${name} PRIVATE Threads::Threads ${ARGN})
endfunction()

unoptimized_program(sensitive)
unoptimized_program(hung MPI::MPI_C)
add_executable(reads_itself reads_itself.c)
target_compile_options(reads_itself PRIVATE -g -fno-optimize-sibling-calls)
target_link_libraries(reads_itself PRIVATE ls_stacks)
add_library(faulty_ptrace MODULE faulty_ptrace.c)

# A sanitizer's frames and threads would be in every stack.
if(NOT LOCKSTEP_SANITIZE)
    driver_test(where reader)
    driver_test(where job)
    if(LOCKSTEP_OMPI_VERSION MATCHES "^4")
        driver_test(where hosts)
        driver_test(where slurm)
    endif()
endif()
driver_test(where merging)
