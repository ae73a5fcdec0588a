/* Small helpers for the text that users type. */
#ifndef LS_TEXT_H
#define LS_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A decimal number from 0 to INT_MAX, with nothing around it. */
bool ls_parse_count(const char *text, int *count);

/* A finite number that is not negative, with a decimal point whatever the locale. */
bool ls_parse_amount(const char *text, double *amount);

/* Cuts white space, a carriage return included, off both ends in place. */
char *ls_trim(char *text);

/* FNV-1a. Pass the previous result to go on, or LS_HASH_START. */
#define LS_HASH_START UINT64_C(0xcbf29ce484222325)
uint64_t ls_hash(uint64_t hash, const void *data, size_t bytes);

/* Adds a number to a hash, in one step. */
static inline uint64_t ls_mix(uint64_t hash, uint64_t number)
{
    hash = (hash ^ number) * UINT64_C(0x9e3779b97f4a7c15) + 1;
    hash = (hash ^ hash >> 32) * UINT64_C(0xd6e8feb86659fd93);
    return hash ^ hash >> 32;
}

/* The length of a host's name without its domain. */
int ls_short_host_length(const char *host);

#endif
