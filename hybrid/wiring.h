/* Works out one thread's roles: the gates it passes, in which order, and how it waits. */
#ifndef LS_WIRING_H
#define LS_WIRING_H

#include "hybrid/team.h"

/* The team's rooms and message schedule must be ready. Returns false when out of memory. */
bool ls_wire_member(ls_team *team, const ls_team_spec *spec, const ls_placement *placement,
                    int thread);

/* Also for a member that is zeroed or half wired. */
void ls_unwire_member(ls_team *team, int thread);

#endif
