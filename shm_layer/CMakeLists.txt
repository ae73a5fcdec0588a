add_library(ls_shm STATIC topology/binding.c topology/cache_line.c topology/shape.c counter_tree.c
            flags.c level.c region.c rendezvous.c shm_barrier.c wakeup.c
            wait/contention.c wait/running_time.c wait/waiter.c)
target_link_libraries(ls_shm PUBLIC ls_schedule Threads::Threads)
set_target_properties(ls_shm PROPERTIES C_VISIBILITY_PRESET hidden)

if(LOCKSTEP_HAS_MPI)
    add_library(ls_grouping STATIC topology/grouping.c)
    target_link_libraries(ls_grouping PUBLIC ls_shm)
    if(LOCKSTEP_HAS_HWLOC)
        target_compile_definitions(ls_grouping PRIVATE HAS_HWLOC)
        target_include_directories(ls_grouping SYSTEM PUBLIC ${HWLOC_INCLUDE_DIR})
        target_link_libraries(ls_grouping PUBLIC ${HWLOC_LIBRARY})
    endif()
    set_target_properties(ls_grouping PROPERTIES C_VISIBILITY_PRESET hidden)
endif()
