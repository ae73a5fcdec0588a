# lockstep-report needs only Python's own library and the sweep's way of writing files.
lockstep_python_command(lockstep-report lockstep-report.in sys)
file(GLOB modules CONFIGURE_DEPENDS lockstep_report/*.py lockstep_report/page.*s)
foreach(name __init__ limits text_files)
    list(APPEND modules "${PROJECT_SOURCE_DIR}/mpi_bench/sweep/lockstep_sweep/${name}.py")
endforeach()
lockstep_python_files(${modules})
