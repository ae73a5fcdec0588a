add_library(cb_common STATIC abort.c barrier.c barrier_setup.c blocking.c comm.c job_node.c
            no_diagnosis.c observers.c)
target_link_libraries(cb_common PUBLIC cb_parameters ls_setup MPI::MPI_C)
