#include "diagnosis/report/site_names.h"

#include "diagnosis/stacks/call_names.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An inlined function counts as one. A name that is longer than this loses its middle. */
enum { MOST_FUNCTIONS = 6, LONGEST_NAME = 120, NAME_ENDING = 48 };
_Static_assert(3 * LONGEST_NAME + (int)sizeof ", from , " <= LS_SITE_TEXT_SIZE, "three always fit");

enum { NAMES_PER_MESSAGE = 8 };

typedef struct {
    uint32_t key;
    char text[LS_SITE_TEXT_SIZE];
} named_site;

/* A message that is not full is the last. */
static void receive_names(const ls_rank_tree *tree, ls_call_site *sites)
{
    named_site names[NAMES_PER_MESSAGE];
    for (size_t bytes = sizeof names; bytes == sizeof names;) {
        bytes = ls_tree_receive(tree, tree->parent, names, sizeof names);
        for (size_t i = 0; i < bytes / sizeof *names; i++)
            for (ls_call_site *site = sites; site; site = site->older)
                if (site->key == names[i].key)
                    memcpy(site->text, names[i].text, sizeof site->text);
    }
}

static void send_names(const ls_rank_tree *tree, const ls_call_site *site)
{
    named_site names[NAMES_PER_MESSAGE];
    for (size_t count = NAMES_PER_MESSAGE; count == NAMES_PER_MESSAGE;) {
        for (count = 0; site && count < NAMES_PER_MESSAGE; site = site->older, count++) {
            names[count].key = site->key;
            memcpy(names[count].text, site->text, sizeof site->text);
        }
        for (int i = 0; i < 2; i++)
            ls_tree_send(tree, tree->children[i], names, count * sizeof *names);
    }
}

static bool continues_character(char byte)
{
    return (byte & 0xc0) == 0x80;
}

/* The ending stays, because it has the file and the line. No UTF-8 character is cut. */
static void shorten(char *name)
{
    size_t length = strlen(name);
    if (length <= LONGEST_NAME)
        return;
    char *cut = name + LONGEST_NAME - NAME_ENDING - 3, *ending = name + length - NAME_ENDING;
    while (continues_character(*cut))
        cut--;
    while (continues_character(*ending))
        ending++;
    memset(cut, '.', 3);
    memmove(cut + 3, ending, strlen(ending) + 1);
}

/* Takes the names of the site's frames, in the form of ls_name_calls. */
static void compose(ls_call_site *site, char **frames)
{
    size_t length = 0;
    int shown = 0;
    for (int i = 0; i < site->frame_count; i++)
        for (char *rest = frames[i], *name; (name = strsep(&rest, "\t")); shown++) {
            const char *lead = shown == 0 ? "" : shown == 1 ? ", from " : ", ";
            shorten(name);
            size_t room = sizeof site->text - length;
            if (shown == MOST_FUNCTIONS || strlen(lead) + strlen(name) >= room)
                return;
            length += (size_t)snprintf(site->text + length, room, "%s%s", lead, name);
        }
}

static void name_the_rest(ls_call_site *sites)
{
    int count = 0;
    for (ls_call_site *site = sites; site; site = site->older)
        if (!*site->text && ls_call_site_is_loaded(site))
            count += site->frame_count;
        else if (!*site->text)
            snprintf(site->text, sizeof site->text, "(unloaded library)");
    if (count == 0)
        return;
    void **addresses = calloc((size_t)count, sizeof *addresses);
    char **names = calloc((size_t)count, sizeof *names);
    if (addresses && names) {
        int at = 0;
        for (const ls_call_site *site = sites; site; site = site->older)
            for (int i = 0; !*site->text && i < site->frame_count; i++)
                addresses[at++] = site->return_addresses[i];
        ls_name_calls(addresses, count, names);
        at = 0;
        for (ls_call_site *site = sites; site; site = site->older)
            if (!*site->text) {
                compose(site, names + at);
                at += site->frame_count;
            }
        while (count > 0)
            free(names[--count]);
    }
    free(addresses);
    free(names);
}

void ls_name_sites(const ls_rank_tree *tree, ls_call_site *sites)
{
    receive_names(tree, sites);
    name_the_rest(sites);
    send_names(tree, sites);
}
