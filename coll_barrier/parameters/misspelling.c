#include "coll_barrier/parameters/misspelling.h"

#include "coll_barrier/parameters/mca_files.h"
#include "coll_barrier/parameters/options.h"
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

static const char *known_name(int index, bool as_variable)
{
    static const char *const others[] = {"priority", "verbose", "report", "tuning", "via"};
    if (index < CB_OPTION_COUNT)
        return cb_option_table[index].key + strlen(CB_PREFIX);
    return index - CB_OPTION_COUNT < 4 + as_variable ? others[index - CB_OPTION_COUNT] : NULL;
}

/* Module files set LOCKSTEP_ROOT and the like, so a variable must come close to count. */
static void check(const char *name, bool as_variable)
{
    const char *prefix = as_variable ? "LOCKSTEP_" : CB_PREFIX, *known;
    if (strncmp(name, prefix, strlen(prefix)) != 0)
        return;
    char nearest[NAME_SIZE] = "";
    int least = INT_MAX;
    for (int i = 0; (known = known_name(i, as_variable)); i++) {
        int distance = edit_distance(name + strlen(prefix), known);
        if (distance < least)
            snprintf(nearest, sizeof nearest, "%.*s", NAME_SIZE - 1, known);
        least = distance < least ? distance : least;
    }
    for (char *letter = nearest; as_variable && *letter; letter++)
        if (*letter != '_')
            *letter -= 'a' - 'A';
    bool close = !as_variable || least <= ((int)strlen(nearest) + 1) / 3;
    if (close && strcmp(name + strlen(prefix), nearest) != 0)
        cb_say("%s is not known and has no effect. Did you mean %s%s?", name, prefix, nearest);
}

static void check_in_file(const char *name)
{
    char variable[2 * NAME_SIZE];
    snprintf(variable, sizeof variable, "OMPI_MCA_%s", name);
    /* Some launchers copy the files into the environment, which has been checked. */
    if (!getenv(variable))
        check(name, false);
}

void cb_warn_of_misspellings(bool under_open_mpi)
{
    static const char mca[] = "OMPI_MCA_";
    for (char **entry = environ; *entry; entry++) {
        char name[2 * NAME_SIZE] = "";
        size_t length = strcspn(*entry, "=");
        memcpy(name, *entry, length < sizeof name ? length : sizeof name - 1);
        if (under_open_mpi && strncmp(name, mca, strlen(mca)) == 0)
            check(name + strlen(mca), false);
        else
            check(name, true);
    }
    for (const cb_mca_setting *each = under_open_mpi ? cb_mca_file_settings() : NULL; each;
         each = each->next)
        check_in_file(each->name);
}
