/* What a rank tells a search for absent ranks. */
#include "diagnosis/timeout/answers.h"
#include "tests/unit/unit.h"

static const ls_placement placement;

static bool has_arrived(const void *calls, int sequence, int64_t episode)
{
    (void)sequence;
    return *(const int64_t *)calls >= episode;
}

static int presence_in(uint64_t barrier, int64_t episode)
{
    ls_question question = {.barrier = barrier, .episode = episode, .kind = LS_ASK_PRESENCE};
    return ls_answer_to(&placement, &question).presence;
}

TEST(a_rank_that_waited_is_not_absent_once_it_has_freed_the_barrier)
{
    int64_t calls = 5;
    ls_watched watched = {&placement,         77, has_arrived, &calls, .timeout = INT64_MAX,
                          .last_long_wait = 5};
    ls_watched_add(&watched);
    assert_int_equal(presence_in(77, 5), LS_ARRIVED);
    assert_int_equal(presence_in(77, 6), LS_ABSENT);
    ls_watched_remove(&watched);
    assert_int_equal(presence_in(77, 5), LS_ARRIVED);
    assert_int_equal(presence_in(77, 6), LS_ABSENT);
    assert_int_equal(presence_in(78, 5), LS_ABSENT);

    /* The next barrier may get the same id. */
    calls = 0;
    watched = (ls_watched){&placement, 77, has_arrived, &calls, .timeout = 0};
    ls_watched_add(&watched);
    assert_int_equal(presence_in(77, 5), LS_ABSENT);
    ls_watched_remove(&watched);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_rank_that_waited_is_not_absent_once_it_has_freed_the_barrier)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
