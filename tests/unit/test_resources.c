/* The node's region, the way to it, and CPU quotas. */
#include "shm_layer/rendezvous.h"
#include "shm_layer/topology/binding.h"
#include "tests/unit/crowd.h"
#include "tests/unit/unit.h"

#include <errno.h>
#include <math.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MEMBERS = 3, BODY = 1000 };

static void *join(ls_region *region, uint64_t key, int members, int expected_error)
{
    void *slot;
    ls_slot_request request = {.key = key, .members = members, .body_bytes = BODY};
    assert_int_equal(ls_region_join(region, &request, &slot), expected_error);
    return slot;
}

static struct stat file_of(const ls_region *region)
{
    struct stat file;
    assert_int_equal(fstat(region->descriptor, &file), 0);
    return file;
}

static void open_views(ls_region *views, int count)
{
    assert_int_equal(ls_region_create(&views[0]), 0);
    for (int i = 1; i < count; i++)
        assert_int_equal(ls_region_attach(&views[i], dup(views[0].descriptor)), 0);
}

TEST(only_those_with_the_secret_get_the_private_and_nameless_region)
{
    ls_rendezvous ends[3] = {LS_NO_RENDEZVOUS, LS_NO_RENDEZVOUS, LS_NO_RENDEZVOUS};
    ls_region regions[3] = {0};
    assert_int_equal(ls_region_create(&regions[0]), 0);
    assert_int_equal(ls_rendezvous_listen(&ends[0]), 0);
    for (int i = 1; i < 3; i++) {
        ends[i].key = ends[0].key;
        ends[i].key.secret[1] ^= i == 2;
        assert_int_equal(ls_rendezvous_ask(&ends[i], &regions[i]), EAGAIN);
    }
    assert_int_equal(ls_rendezvous_serve(&ends[0], &regions[0]), 0);
    assert_int_equal(ls_rendezvous_ask(&ends[1], &regions[1]), 0);
    assert_int_equal(ls_rendezvous_ask(&ends[2], &regions[2]), ECONNRESET);
    assert_int_equal(regions[2].mapped, 0);
    assert_int_equal(file_of(&regions[1]).st_mode & 0777, 0600);
    assert_int_equal(file_of(&regions[1]).st_nlink, 0);
    *(char *)ls_slot_body(join(&regions[0], 1, 2, 0)) = 42;
    ls_region_close(&regions[0]);
    assert_int_equal(*(char *)ls_slot_body(join(&regions[1], 1, 2, 0)), 42);
    ls_region_close(&regions[1]);
    ls_rendezvous_close(&ends[0]);
}

/* A socket's peer has the user that listened or connected, so one process can play two users. */
TEST(neither_end_trusts_another_user)
{
    enum { OTHER_USER = 12345 };
    ls_rendezvous server = LS_NO_RENDEZVOUS, client = LS_NO_RENDEZVOUS;
    ls_region offered, received = {0};
    if (seteuid(OTHER_USER))
        skip();
    assert_int_equal(ls_region_create(&offered), 0);
    assert_int_equal(ls_rendezvous_listen(&server), 0);
    client.key = server.key;

    assert_int_equal(seteuid(0), 0);
    assert_int_equal(ls_rendezvous_ask(&client, &received), EACCES);
    int accepted = accept(server.listener, NULL, NULL);
    assert_int_equal(recv(accepted, &(char){0}, 1, 0), 0); /* no secret came */
    close(accepted);

    assert_int_equal(seteuid(OTHER_USER), 0);
    assert_int_equal(ls_rendezvous_ask(&client, &received), EAGAIN);
    assert_int_equal(seteuid(0), 0);
    assert_int_equal(ls_rendezvous_serve(&server, &offered), 0);
    assert_int_equal(ls_rendezvous_ask(&client, &received), ECONNRESET);
    assert_int_equal(received.mapped, 0);
    ls_rendezvous_close(&server);
    ls_region_close(&offered);
}

TEST(a_slot_is_reused_only_when_the_slowest_has_come_and_gone)
{
    ls_region region;
    open_views(&region, 1);
    void *first = join(&region, 1, 2, 0);
    ls_region_leave(&region, first);
    assert_ptr_not_equal(join(&region, 2, 2, 0), first);
    assert_ptr_equal(join(&region, 1, 2, 0), first);
    assert_ptr_not_equal(join(&region, 1, 2, 0), first);
    memset(ls_slot_body(first), 1, BODY);
    ls_region_leave(&region, first);
    assert_ptr_equal(join(&region, 3, 2, 0), first);
    assert_memory_equal(ls_slot_body(first), (char[BODY]){0}, BODY);
    ls_region_close(&region);
}

TEST(it_grows_for_many_slots_and_no_more_once_they_are_free)
{
    enum { SLOTS = 40000 };
    static void *slots[SLOTS];
    ls_region views[2];
    open_views(views, 2);
    off_t sizes[2];
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < SLOTS; i++)
            *(int *)ls_slot_body(slots[i] = join(&views[0], (uint64_t)i, 2, 0)) = i;
        for (int i = SLOTS - 1; i >= 0; i--) {
            void *seen = join(&views[1], (uint64_t)i, 2, 0);
            assert_int_equal(*(int *)ls_slot_body(seen), i);
            ls_region_leave(&views[1], seen);
            ls_region_leave(&views[0], slots[i]);
        }
        sizes[pass] = file_of(&views[0]).st_size;
    }
    assert_in_range(sizes[0], SLOTS * BODY, 2 * SLOTS * BODY);
    assert_int_equal(sizes[1], sizes[0]);
    ls_region_close(&views[0]);
    ls_region_close(&views[1]);
}

TEST(a_slot_that_one_member_is_refused_is_refused_to_all)
{
    ls_region region;
    struct rlimit usual;
    open_views(&region, 1);
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){0, usual.rlim_max});
    ls_slot_request request = {.members = 2, .body_bytes = BODY};
    for (void *slot; ls_region_join(&region, &request, &slot) == 0;)
        request.key++;
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_null(join(&region, request.key, 2, ENOSPC));
    assert_non_null(join(&region, 0, 2, 0));
    ls_region_close(&region);
}

/* Each writes its own byte of the body, and must find all the others' as they left them. */
static int join_and_leave(int self, void *views)
{
    ls_region *region = (ls_region *)views + self;
    int faults = 0;
    for (int round = 1; round <= 3000; round++) {
        void *slot = join(region, (uint64_t)round % 2, MEMBERS, 0);
        unsigned char *body = ls_slot_body(slot);
        body[self] = (unsigned char)round;
        for (++*(atomic_int *)slot; *(atomic_int *)slot < MEMBERS;)
            sched_yield();
        for (int peer = 0; peer < MEMBERS; peer++)
            faults += body[peer] != (unsigned char)round;
        ls_region_leave(region, slot);
    }
    return faults;
}

TEST(members_that_race_through_two_keys_never_meet_in_the_wrong_slot)
{
    ls_region views[MEMBERS];
    open_views(views, MEMBERS);
    assert_int_equal(run_crowd(MEMBERS, join_and_leave, views), 0);
    for (int i = 0; i < MEMBERS; i++)
        ls_region_close(&views[i]);
}

TEST(quota_is_the_tightest_of_the_ancestors)
{
    assert_true(ls_cpu_quota_under(CGROUPS "/v2.txt", CGROUPS "/v2") == 1.5);
    assert_true(ls_cpu_quota_under(CGROUPS "/v1.txt", CGROUPS "/v1") == 0.5);
    assert_true(isinf(ls_cpu_quota_under(CGROUPS "/v1-unlimited.txt", CGROUPS "/v1")));
    assert_true(isinf(ls_cpu_quota_under(CGROUPS "/absent.txt", CGROUPS "/v2")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_those_with_the_secret_get_the_private_and_nameless_region),
        cmocka_unit_test(neither_end_trusts_another_user),
        cmocka_unit_test(a_slot_is_reused_only_when_the_slowest_has_come_and_gone),
        cmocka_unit_test(it_grows_for_many_slots_and_no_more_once_they_are_free),
        cmocka_unit_test(a_slot_that_one_member_is_refused_is_refused_to_all),
        cmocka_unit_test(members_that_race_through_two_keys_never_meet_in_the_wrong_slot),
        cmocka_unit_test(quota_is_the_tightest_of_the_ancestors)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
