# ls_teams is all that threads alone need. ls_setup adds what ranks need.
add_library(ls_teams STATIC levels/clock_match.c levels/flush.c levels/instant.c levels/margin.c
            levels/observer.c levels/p2p_barrier.c levels/send_counts.c levels/sequence.c
            setup/exchange.c setup/member.c setup/plan.c setup/team.c setup/text.c setup/tuning.c)
target_link_libraries(ls_teams PUBLIC ls_shm)
set_target_properties(ls_teams PROPERTIES C_VISIBILITY_PRESET hidden)

add_library(ls_no_transport OBJECT levels/no_transport.c)
set_target_properties(ls_no_transport PROPERTIES C_VISIBILITY_PRESET hidden)

if(LOCKSTEP_HAS_MPI)
    add_library(ls_setup STATIC setup/agreement.c setup/group.c setup/node.c setup/node_setup.c
                setup/setup.c setup/slot.c)
    target_link_libraries(ls_setup PUBLIC ls_teams ls_grouping)
    set_target_properties(ls_setup PROPERTIES C_VISIBILITY_PRESET hidden)
endif()

add_subdirectory(library)
