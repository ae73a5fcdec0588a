#include "coll_barrier/exec/flags.h"

#include "coll_barrier/exec/refusal.h"
#include "coll_barrier/parameters/misspelling.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_given[CB_ROW_COUNT];

static int row_of(const char *flag)
{
    for (int row = 0; row < CB_ROW_COUNT; row++)
        if (strcmp(flag, cb_name_of(row, CB_AS_FLAG).text) == 0)
            return row;
    cb_name nearest;
    if (cb_find_nearest_name(flag, CB_AS_FLAG, &nearest))
        cb_refuse("there is no flag %s. Did you mean %s?", flag, nearest.text);
    cb_refuse("there is no flag %s. lockstep-exec --help lists the flags", flag);
}

static void set_variable(int row, cb_spelling spelling, const char *value)
{
    if (setenv(cb_name_of(row, spelling).text, value, 1) != 0)
        cb_refuse("cannot set the environment: %s", strerror(errno));
}

static void set_row(int row, char *value)
{
    set_variable(row, CB_AS_VARIABLE, value);
    if (row == CB_ROW_VIA)
        return;
    set_variable(row, CB_AS_MCA_VARIABLE, value);
    char fault[512];
    if (!cb_parameter_set(row, CB_AS_FLAG, value, fault, sizeof fault))
        cb_refuse("%s", fault);
    /* Open MPI parses these two itself, and knows neither quotes nor an empty value. */
    if (row == CB_ROW_PRIORITY || row == CB_ROW_VERBOSE) {
        char digits[16];
        snprintf(digits, sizeof digits, "%d",
                 row == CB_ROW_PRIORITY ? cb_parameters.priority : cb_parameters.verbose);
        set_variable(row, CB_AS_MCA_VARIABLE, digits);
    }
}

char **cb_take_flag(char **words)
{
    char *value = *words++;
    const char *flag = strsep(&value, "=");
    int row = row_of(flag);
    if (!value && (!*words || strncmp(*words, "--", 2) == 0))
        cb_refuse("%s needs a value. Valid values: %s", flag, cb_option_table[row].valid);
    is_given[row] = true;
    set_row(row, value ? value : *words++);
    return words;
}

void cb_note_variables_that_stop_mpi_init(void)
{
    static const int rows[] = {CB_ROW_PRIORITY, CB_ROW_VIA};
    /* Only Open MPI's launcher leaves variables behind. */
    const char *all = getenv("OMPI_COMM_WORLD_SIZE"), *here = getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
    if (!all || !here || strcmp(all, here) == 0 || !cb_is_first_rank())
        return;
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        cb_name variable = cb_name_of(rows[i], CB_AS_VARIABLE);
        const char *value = getenv(variable.text);
        if (value && *value && !is_given[rows[i]] &&
            strcmp(value, cb_option_table[rows[i]].default_text) != 0)
            fprintf(stderr,
                    "Note: %s is set for rank 0. If the job stops in MPI_Init, it is missing on "
                    "another host: use the flag %s instead.\n",
                    variable.text, cb_name_of(rows[i], CB_AS_FLAG).text);
    }
}

void cb_list_flags(void)
{
    for (int row = 0; row < CB_ROW_COUNT; row++) {
        const cb_option *parameter = &cb_option_table[row];
        printf("  %s VALUE (default: %s)\n      %s.\n      Values: %s.\n",
               cb_name_of(row, CB_AS_FLAG).text,
               *parameter->default_text ? parameter->default_text : "none", parameter->help,
               parameter->valid);
    }
}
