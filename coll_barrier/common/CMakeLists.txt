add_library(cb_common STATIC abort.c barrier.c barrier_setup.c blocking.c comm.c job_node.c
            no_diagnosis.c observers.c)
target_link_libraries(cb_common PUBLIC cb_parameters ls_setup MPI::MPI_C)
if(LOCKSTEP_WITH_DIAGNOSIS)
    target_sources(cb_common PRIVATE attach_report.c)
    target_link_libraries(cb_common PUBLIC ls_report)
    target_compile_definitions(cb_common PRIVATE HAS_REPORT)
endif()
