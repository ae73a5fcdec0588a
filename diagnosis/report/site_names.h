/* Gives call sites their texts, as in "sync (comm.c:12), from solve (solver.c:88)". */
#ifndef LS_SITE_NAMES_H
#define LS_SITE_NAMES_H

#include "diagnosis/report/call_site.h"
#include "diagnosis/report/rank_tree.h"

/* This is collective, and takes the start of each rank's list of sites. Reading debug information
 * is slow, so a rank takes what names it can from its parent. In most jobs only rank 0 reads any.
 */
void ls_name_sites(const ls_rank_tree *tree, ls_call_site *sites);

#endif
