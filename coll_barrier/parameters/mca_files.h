/* Open MPI's parameters as a program outside Open MPI can see them: in the environment, where
 * mpirun puts its --mca options, and in the parameter files. */
#ifndef CB_MCA_FILES_H
#define CB_MCA_FILES_H

#include <stdbool.h>

typedef void cb_mca_visitor(const char *name, char *value, void *context);

/* Visits each "name = value" and "--mca name value" in turn, and any other line with an empty name.
 * Returns false, with errno set, if the file cannot be read. */
bool cb_read_mca_file(const char *path, cb_mca_visitor *visit, void *context);

typedef struct cb_mca_setting {
    const char *name, *value;
    struct cb_mca_setting *next;
} cb_mca_setting;

/* What the files of --tune, of the user and of the site say, the strongest first. */
const cb_mca_setting *cb_mca_file_settings(void);

/* The value that Open MPI would take, for the caller to free; or NULL. */
char *cb_mca_value(const char *name);

#endif
