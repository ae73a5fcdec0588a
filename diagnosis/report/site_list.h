/* The call sites of one barrier over all its ranks, in bounded room. */
#ifndef LS_SITE_LIST_H
#define LS_SITE_LIST_H

#include "diagnosis/report/rank_tree.h"
#include "diagnosis/report/waits.h"

enum { LS_MOST_LISTED_SITES = 48 };

typedef struct {
    uint32_t key;
    double waited;
    char text[LS_SITE_TEXT_SIZE];
} ls_listed_site;

/* The entries come by falling wait. The last one sums the other sites. */
typedef struct {
    size_t count;
    ls_listed_site sites[LS_MOST_LISTED_SITES + 1];
} ls_site_list;

/* This is collective. It lists the sites with the most waiting, and gives this rank's part in each.
 * Where the compiler made several calls of one line, the first of them gets all. */
void ls_site_list_agree(const ls_rank_tree *tree, const ls_waits *waits, ls_site_list *list,
                        ls_site_waits own[static LS_MOST_LISTED_SITES + 1]);

#endif
