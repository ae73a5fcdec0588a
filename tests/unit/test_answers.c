/* What a rank tells a search for absent ranks, and the message that comes of the answers. */
#include "diagnosis/timeout/message.h"
#include "diagnosis/timeout/presence.h"
#include "shm_layer/clock.h"
#include "tests/unit/unit.h"

#include <stdio.h>
#include <stdlib.h>

static bool has_entered(const void *calls, int sequence, int64_t episode)
{
    (void)sequence;
    return *(const int64_t *)calls >= episode;
}

static ls_finding answer_to(ls_question question)
{
    ls_finding own;
    ls_answer_presence(&question, &own);
    return own;
}

static int presence_in(uint64_t barrier, int64_t episode, int64_t waited)
{
    return answer_to((ls_question){barrier, episode, waited, .kind = LS_ASK_PRESENCE}).presence;
}

TEST(a_rank_that_waited_is_not_absent_once_it_has_freed_the_barrier)
{
    int64_t calls = 5;
    ls_watched watched = {.barrier = 77, .has_entered = has_entered, .owner = &calls};
    ls_watched_add(&watched);
    assert_int_equal(presence_in(77, 5, INT64_MAX), LS_ARRIVED);
    assert_int_equal(presence_in(77, 6, INT64_MAX), LS_ABSENT);
    ls_watched_remove(&watched, 5);
    assert_int_equal(presence_in(77, 5, INT64_MAX), LS_ARRIVED);
    assert_int_equal(presence_in(77, 6, INT64_MAX), LS_ABSENT);
    assert_int_equal(presence_in(78, 5, INT64_MAX), LS_ABSENT);

    /* Whoever began to wait after that is in the next barrier with the same id. */
    ls_sleep_for(2 * LS_MILLISECOND);
    assert_int_equal(presence_in(77, 5, LS_MILLISECOND), LS_ABSENT);
}

static int reporter_after(int asker, int64_t episode, int64_t waited)
{
    return answer_to((ls_question){79, episode, waited, 0, asker, LS_ASK_TO_REPORT, 0}).reporter;
}

TEST(the_first_to_ask_reports_an_episode)
{
    int64_t calls = 2;
    ls_watched watched = {.barrier = 79, .has_entered = has_entered, .owner = &calls};
    ls_watched_add(&watched);
    assert_int_equal(reporter_after(9, 1, 3600 * LS_SECOND), LS_NOBODY);
    assert_int_equal(reporter_after(4, 1, 0), 4);
    assert_int_equal(reporter_after(3, 1, 0), 4);
    assert_int_equal(reporter_after(3, 2, 0), 3);
    assert_int_equal(reporter_after(5, 3, 0), LS_NOBODY);
    ls_watched_remove(&watched, 0);
}

TEST(the_message_groups_ranks_by_host_and_place)
{
    enum { COUNT = 8 };
    const int presences[COUNT] = {LS_ARRIVED, LS_ABSENT,  LS_ABSENT,      LS_ABSENT,
                                  LS_ARRIVED, LS_ARRIVED, LS_UNREACHABLE, LS_NOT_ASKED};
    char *by_member[COUNT] = {"in B", "in C", "in A", "in A", "in B", "in B"}, *places[COUNT];
    ls_finding findings[COUNT];
    for (int i = 0, member = COUNT - 1; i < COUNT; i++, member--) {
        findings[i] = (ls_finding){{.pid = 100 + member}, member, presences[member], LS_NOBODY};
        snprintf(findings[i].endpoint.host.name, LS_HOST_NAME_SIZE, "%s.example",
                 member < 3   ? "one"
                 : member < 6 ? "two"
                              : "\033c");
        places[i] = by_member[member];
    }
    char *text = ls_describe_missing(findings, places, COUNT);
    assert_string_equal(text,
                        "  missing: ranks 1-2 (one), 3 (two), 6 (\\x1bc)\n"
                        "    ranks 2-3: in A\n"
                        "      first of them: 2 (one, pid 102)\n"
                        "    rank 1 (one, pid 101): in C\n"
                        "    rank 6 (\\x1bc, pid 106): unreachable, so it may be waiting too\n"
                        "    rank 7 (\\x1bc, pid 107): not asked, for want of descriptors or "
                        "memory\n"
                        "  waiting:\n"
                        "    ranks 0, 4-5: in B");
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_rank_that_waited_is_not_absent_once_it_has_freed_the_barrier),
        cmocka_unit_test(the_first_to_ask_reports_an_episode),
        cmocka_unit_test(the_message_groups_ranks_by_host_and_place)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
