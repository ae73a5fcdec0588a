driver_test(cluster cluster)
if(TARGET lockstep-bench AND NOT LOCKSTEP_SANITIZE)
    driver_test(cluster sweep)
endif()
