#include "diagnosis/timeout/findings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An array's capacity is the next power of two. Returns NULL when out of memory. */
static void *with_room(void *array, int count, size_t item_bytes)
{
    bool full = (count & (count - 1)) == 0;
    return full ? realloc(array, (count ? 2 * (size_t)count : 1) * item_bytes) : array;
}

static int16_t index_of(ls_findings *findings, const char *place)
{
    int count = findings->header.place_count;
    for (int i = 0; i < count; i++)
        if (strcmp(findings->places[i], place) == 0)
            return (int16_t)i;
    void *grown =
        *place && count < LS_MOST_PLACES ? with_room(findings->places, count, LS_PLACE_SIZE) : NULL;
    if (!grown)
        return LS_NO_PLACE;
    findings->places = grown;
    memset(findings->places[count], 0, LS_PLACE_SIZE);
    snprintf(findings->places[count], LS_PLACE_SIZE, "%s", place);
    return (int16_t)findings->header.place_count++;
}

void ls_findings_add(ls_findings *findings, int rank, int pid, ls_presence presence,
                     const char *place)
{
    ls_finding *grown = with_room(findings->list, findings->header.count, sizeof *grown);
    if (!grown) {
        findings->header.out_of_memory = true;
        return;
    }
    findings->list = grown;
    grown[findings->header.count++] =
        (ls_finding){rank, pid, (int16_t)presence, index_of(findings, place)};
}

void ls_findings_note_asker(ls_findings *findings, int asker)
{
    if (asker < findings->header.other_asker)
        findings->header.other_asker = asker;
}

void ls_findings_merge(ls_findings *into, const ls_findings *from)
{
    for (int i = 0; i < from->header.count; i++) {
        ls_finding found = from->list[i];
        bool placed = found.place >= 0 && found.place < from->header.place_count;
        ls_findings_add(into, found.rank, found.pid, (ls_presence)found.presence,
                        placed ? from->places[found.place] : "");
    }
    ls_findings_note_asker(into, from->header.other_asker);
    into->header.out_of_memory |= from->header.out_of_memory;
}

void ls_findings_free(ls_findings *findings)
{
    free(findings->list);
    free(findings->places);
    *findings = LS_NO_FINDINGS;
}
