#include "coll_barrier/parameters/misspelling.h"

#include "coll_barrier/parameters/mca_files.h"
#include "coll_barrier/parameters/say.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { NAME_SIZE = 64 };

/* The fewest letters to insert, delete or change, whatever their case. */
static int edit_distance(const char *a, const char *b)
{
    int row[NAME_SIZE], length = (int)strlen(b);
    for (int j = 0; j <= length; j++)
        row[j] = j;
    for (; *a; a++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= length; j++) {
            int best = diagonal + (tolower((unsigned char)*a) != tolower((unsigned char)b[j - 1]));
            diagonal = row[j];
            best = row[j] + 1 < best ? row[j] + 1 : best;
            row[j] = row[j - 1] + 1 < best ? row[j - 1] + 1 : best;
        }
    }
    return row[length];
}

bool cb_find_nearest_name(const char *name, cb_spelling spelling, cb_name *nearest)
{
    int least = INT_MAX, tolerated = 0;
    for (int row = 0; row < (spelling == CB_AS_KEY ? CB_PARAMETER_COUNT : CB_ROW_COUNT); row++) {
        cb_name known = cb_name_of(row, spelling);
        int distance = edit_distance(name, known.text);
        if (distance < least) {
            least = distance;
            tolerated = ((int)strlen(cb_option_table[row].key + strlen(CB_PREFIX)) + 1) / 3;
            *nearest = known;
        }
    }
    return least <= tolerated;
}

/* Module files set LOCKSTEP_ROOT and the like, so a variable must come close to count. */
static void check(const char *name, cb_spelling spelling)
{
    const char *prefix = spelling == CB_AS_VARIABLE ? "LOCKSTEP_" : CB_PREFIX;
    if (strncmp(name, prefix, strlen(prefix)) != 0)
        return;
    cb_name nearest = {{0}};
    bool close = cb_find_nearest_name(name, spelling, &nearest);
    if ((close || spelling == CB_AS_KEY) && strcmp(name, nearest.text) != 0)
        cb_say("%s is not known and has no effect. Did you mean %s?", name, nearest.text);
}

static void check_in_file(const char *name)
{
    char variable[2 * NAME_SIZE];
    snprintf(variable, sizeof variable, "OMPI_MCA_%s", name);
    /* Some launchers copy the files into the environment, which has been checked. */
    if (!getenv(variable))
        check(name, CB_AS_KEY);
}

void cb_warn_of_misspellings(bool under_open_mpi)
{
    static const char mca[] = "OMPI_MCA_";
    for (char **entry = environ; *entry; entry++) {
        char name[2 * NAME_SIZE] = "";
        size_t length = strcspn(*entry, "=");
        memcpy(name, *entry, length < sizeof name ? length : sizeof name - 1);
        if (under_open_mpi && strncmp(name, mca, strlen(mca)) == 0)
            check(name + strlen(mca), CB_AS_KEY);
        else
            check(name, CB_AS_VARIABLE);
    }
    for (const cb_mca_setting *each = under_open_mpi ? cb_mca_file_settings() : NULL; each;
         each = each->next)
        check_in_file(each->name);
}
