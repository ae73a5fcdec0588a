/* Segments and CPU quotas. */
#include "shm_layer/segment.h"
#include "shm_layer/topology/binding.h"
#include "tests/unit/unit.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

TEST(segment_is_shared_private_and_nameless)
{
    ls_segment own = {0}, peer = {0};
    ls_segment_handle handle;
    assert_int_equal(ls_segment_create(&own, 4096, &handle), 0);
    struct stat file;
    assert_int_equal(fstat(handle.descriptor, &file), 0);
    assert_int_equal(file.st_mode & 0777, 0600);
    assert_int_equal(file.st_nlink, 0);
    assert_int_equal(ls_segment_attach(&peer, &handle), 0);
    ls_segment_handle stale = handle;
    ls_segment_close_handle(&handle);
    *(char *)own.base = 42;
    ls_segment_detach(&own);
    assert_int_equal(*(char *)peer.base, 42);
    ls_segment_detach(&peer);
    assert_int_not_equal(ls_segment_attach(&peer, &stale), 0);
}

TEST(another_file_in_the_segments_place_is_not_opened)
{
    ls_segment own = {0}, peer = {0};
    ls_segment_handle handle;
    assert_int_equal(ls_segment_create(&own, 4096, &handle), 0);
    char name[] = "planted-XXXXXX", event[sizeof(struct inotify_event) + 256];
    int planted = mkstemp(name), watcher = inotify_init1(IN_NONBLOCK);
    assert_int_equal(ftruncate(planted, 4096), 0);
    assert_true(inotify_add_watch(watcher, name, IN_CLOSE_WRITE | IN_MODIFY) >= 0);
    assert_int_equal(dup2(planted, handle.descriptor), handle.descriptor);

    assert_int_equal(ls_segment_attach(&peer, &handle), ESTALE);
    assert_null(peer.base);
    assert_int_equal(read(watcher, event, sizeof event), -1);
    fclose(fopen(name, "r+"));
    assert_true(read(watcher, event, sizeof event) > 0);

    unlink(name);
    close(planted);
    close(watcher);
    ls_segment_close_handle(&handle);
    ls_segment_detach(&own);
}

TEST(mappings_stop_at_the_limit_and_come_back)
{
    static ls_segment segments[LS_SEGMENT_LIMIT + 1];
    ls_segment_handle handle;
    assert_int_equal(ls_segment_create(&segments[0], 4096, &handle), 0);
    for (int i = 1; i < LS_SEGMENT_LIMIT; i++)
        assert_int_equal(ls_segment_attach(&segments[i], &handle), 0);
    assert_int_equal(ls_segment_attach(&segments[LS_SEGMENT_LIMIT], &handle), ENOMEM);
    ls_segment_detach(&segments[1]);
    assert_int_equal(ls_segment_attach(&segments[LS_SEGMENT_LIMIT], &handle), 0);
    ls_segment_close_handle(&handle);
    for (int i = 0; i <= LS_SEGMENT_LIMIT; i++)
        ls_segment_detach(&segments[i]);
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
        cmocka_unit_test(segment_is_shared_private_and_nameless),
        cmocka_unit_test(another_file_in_the_segments_place_is_not_opened),
        cmocka_unit_test(mappings_stop_at_the_limit_and_come_back),
        cmocka_unit_test(quota_is_the_tightest_of_the_ancestors)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
