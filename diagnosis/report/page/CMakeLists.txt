# lockstep-report needs only Python's own library.
lockstep_python_command(lockstep-report lockstep-report.in sys)
file(GLOB modules CONFIGURE_DEPENDS lockstep_report/*.py lockstep_report/page.*s)
lockstep_python_files(${modules})
