mpi_programs(report)
target_compile_options(report PRIVATE -g)
set_target_properties(report PROPERTIES ENABLE_EXPORTS ON)
add_executable(report_bare report.c)
target_link_libraries(report_bare PRIVATE test_support)
target_compile_options(report_bare PRIVATE -g0)
set_target_properties(report_bare PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
fortran_program(report_fortran report.f90 -g)
fortran_program(report_fortran_bare report.f90 -O0)
driver_test(mpi report BY_LAYER)

# The reduction for a large job, in one process that counts what rank 0 allocates.
add_executable(report_scale report_scale.c)
target_compile_options(report_scale PRIVATE -fno-omit-frame-pointer)
target_link_libraries(report_scale PRIVATE ls_report)
target_link_options(report_scale PRIVATE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free
                    LINKER:--wrap=ls_name_calls,--wrap=_Unwind_Backtrace)
driver_test(mpi report_page)
