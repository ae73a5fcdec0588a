add_library(ls_timeout STATIC connection.c contact.c finalize_wait.c listener.c message.c overdue.c
            places.c presence.c search.c sharing.c thread.c timeout.c)
target_link_libraries(ls_timeout PUBLIC ls_setup ls_stacks)
set_target_properties(ls_timeout PROPERTIES C_VISIBILITY_PRESET hidden)
if(TARGET lockstep-stacks)
    add_dependencies(ls_timeout lockstep-stacks)
endif()
