add_library(cb_common STATIC abort.c barrier.c barrier_setup.c blocking.c comm.c job_node.c
            observers.c)
target_link_libraries(cb_common PUBLIC cb_parameters ls_setup MPI::MPI_C)
if(LOCKSTEP_WITH_DIAGNOSIS)
    target_sources(cb_common PRIVATE attach_report.c attach_timeout.c)
    target_link_libraries(cb_common PUBLIC ls_report ls_timeout)
else()
    target_sources(cb_common PRIVATE no_diagnosis.c)
endif()
