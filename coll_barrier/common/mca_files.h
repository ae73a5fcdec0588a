/* Open MPI's parameters as a program outside Open MPI can see them: in the environment, where
 * mpirun puts its --mca options, and in the parameter files. */
#ifndef CB_MCA_FILES_H
#define CB_MCA_FILES_H

#include <stdbool.h>

typedef void cb_mca_visitor(const char *name, char *value, void *context);

/* Visits each "name = value" and "--mca name value" in turn, and any other line with an empty name.
 * Returns false, with errno set, if the file cannot be read. */
bool cb_read_mca_file(const char *path, cb_mca_visitor *visit, void *context);

/* The files of --tune, of the user and of the site, the strongest first. */
void cb_read_mca_files(cb_mca_visitor *visit, void *context);

/* The value that Open MPI would take, for the caller to free; or NULL. */
char *cb_mca_value(const char *name);

#endif
