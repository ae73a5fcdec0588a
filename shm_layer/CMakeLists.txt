add_library(ls_shm STATIC bell.c binding.c cache_line.c contention.c flags.c gate.c room.c
            segment.c shape.c tally.c waiter.c)
target_link_libraries(ls_shm PUBLIC ls_schedule Threads::Threads)
set_target_properties(ls_shm PROPERTIES C_VISIBILITY_PRESET hidden)

if(LOCKSTEP_HAS_MPI)
    add_library(ls_grouping STATIC grouping.c)
    target_include_directories(ls_grouping SYSTEM PUBLIC ${HWLOC_INCLUDE_DIR})
    target_link_libraries(ls_grouping PUBLIC ls_shm ${HWLOC_LIBRARY})
    set_target_properties(ls_grouping PROPERTIES C_VISIBILITY_PRESET hidden)
endif()
