/* A TCP connection to a rank's listener. MPI cannot carry the questions: an absent rank may never
 * call MPI again, and a question that came too late would stay unreceived. All time limits here
 * are in running time, so a job may be suspended in the middle of a search. */
#ifndef LS_CONNECTION_H
#define LS_CONNECTION_H

#include "diagnosis/timeout/question.h"
#include "shm_layer/clock.h"

/* A listener that runs at all replies within this time. */
#define LS_TIME_TO_GREET (2 * LS_SECOND)

/* Connects, exchanges the secrets and sends the question. Returns the socket, or else -1 and what
 * became of the rank. */
int ls_ask(const ls_endpoint *endpoint, const ls_question *question, ls_presence *failure);

/* The listener's side of that, once it has checked the password. */
bool ls_take_question(int socket, ls_question *question);

/* A block is any number of bytes, sent after that number. */
bool ls_send_block(int socket, const void *data, size_t bytes);

/* Waits for as long as a search may take. Returns the bytes with a zero after them, which the
 * caller frees, or NULL. */
void *ls_receive_block(int socket, size_t *bytes);

#endif
