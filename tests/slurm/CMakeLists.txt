if(TARGET lockstep-bench AND NOT LOCKSTEP_SANITIZE)
    driver_test(slurm slurm)
endif()
