add_library(ls_report STATIC batch.c call_site.c csv.c file.c observer.c rank_tree.c records.c
            reduce.c report.c site_list.c site_names.c table.c text.c waits.c)
target_link_libraries(ls_report PUBLIC ls_teams ls_stacks)
set_target_properties(ls_report PROPERTIES C_VISIBILITY_PRESET hidden)

add_subdirectory(page)
