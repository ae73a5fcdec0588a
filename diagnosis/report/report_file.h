/* Where the report goes: to its file, and to standard error as far as the file does not take it. */
#ifndef CB_REPORT_FILE_H
#define CB_REPORT_FILE_H

#include <stdio.h>

/* The file may be NULL. The caller writes to the result and closes it. NULL when out of memory. */
FILE *cb_report_file_begin(FILE *file);

#endif
