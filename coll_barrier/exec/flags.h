/* The flags of lockstep-exec that stand for rows of the parameter table. */
#ifndef CB_FLAGS_H
#define CB_FLAGS_H

/* Takes --name=VALUE or --name VALUE from the words, and puts the value into the environment, where
 * the program's MPI_Init will read it. Returns the words that follow. Exits if the flag is bad. */
char **cb_take_flag(char **words);

/* For --check. Ranks that differ in the route or the priority stop in MPI_Init, before the check
 * can compare them, so rank 0 names those two variables beforehand if they may not have spread. */
void cb_note_variables_that_stop_mpi_init(void);

/* Prints each flag with its meaning, values and default, for --help. */
void cb_list_flags(void);

#endif
