/* Keeps names that come from a job from acting on a terminal or breaking a line apart. */
#ifndef LS_PRINTABLE_H
#define LS_PRINTABLE_H

#include <stdio.h>

/* Writes the text, with \xNN for each byte of a control character or of invalid UTF-8. */
void ls_write_printable(FILE *out, const char *text);

#endif
