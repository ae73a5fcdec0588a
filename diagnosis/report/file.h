/* Where the report goes: to its file, and to standard error as far as the file does not take it.
 *
 * A job that is aborted must leave nothing that passes for its report. So the file is made only at
 * the end. An earlier report of that name is moved aside at the start, and is removed only once
 * the new one is whole. */
#ifndef LS_REPORT_FILE_H
#define LS_REPORT_FILE_H

#include "diagnosis/report/front.h"

#include <stdio.h>

typedef struct ls_report_file ls_report_file;

/* This comes at the job's start, and says so if the front's path cannot be written. */
ls_report_file *ls_report_file_open(const ls_report_front *front);

/* This comes at the job's end. The caller writes the report to the result, and closes that. */
FILE *ls_report_file_begin(ls_report_file *file);

/* The file may be NULL. */
void ls_report_file_close(ls_report_file *file);

#endif
