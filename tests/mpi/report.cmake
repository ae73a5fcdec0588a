mpi_programs(report)
driver_test(mpi report BY_LAYER)
