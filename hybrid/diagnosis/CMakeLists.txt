# Who cost the time. Only the report needs these.
target_sources(ls_diagnosis PRIVATE "${CMAKE_CURRENT_LIST_DIR}/call_site.c"
               "${CMAKE_CURRENT_LIST_DIR}/rank_tree.c" "${CMAKE_CURRENT_LIST_DIR}/site_list.c"
               "${CMAKE_CURRENT_LIST_DIR}/run_queue.c" "${CMAKE_CURRENT_LIST_DIR}/waits.c")
