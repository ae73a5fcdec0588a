mpi_programs(first_barrier lifetimes probes random_mix)
target_sources(random_mix PRIVATE random_constructors.c)
set_target_properties(random_mix PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/mpi")
driver_test(mpi programs BY_LAYER)
