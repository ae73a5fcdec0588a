! Every kind of thread barrier, every form and every option reaches its C counterpart.
module star
    implicit none
contains
    ! Thread 0 is joined to threads 2 and 3, and thread 1 to nobody.
    integer function count_in_star(thread)
        integer, intent(in) :: thread
        integer, parameter :: counts(0:3) = [2, 0, 1, 1]

        count_in_star = counts(thread)
    end function

    subroutine list_in_star(thread, neighbors)
        integer, intent(in) :: thread
        integer, intent(out) :: neighbors(:)

        neighbors = 0
        if (thread == 0) neighbors = [2, 3]
    end subroutine
end module

program threads
    use checks
    use lockstep_threads
    use omp_lib
    use star
    implicit none
    double precision, parameter :: BRIEF = 1d-3
    type(lockstep_barrier) :: barrier

    call test_kinds()
    call test_bad_arguments()
    call test_order_of_calls()
    call test_aligned()
    call test_forms_hold_back()
    call test_time_step()
    print '(a)', 'passed threads'

contains

    subroutine expect_neighbors(error, neighbors, what)
        integer, intent(in) :: error, neighbors(:)
        character(len=*), intent(in) :: what

        call ok(error)
        call expect_missing(barrier, 0 * neighbors, neighbors, what)
        call ok(lockstep_free(barrier))
    end subroutine

    subroutine test_kinds()
        call expect_neighbors(lockstep_threads_create(4, barrier, timeout=BRIEF), [1, 2, 3], 'all')
        call expect_neighbors(lockstep_threads_line_create(4, barrier, timeout=BRIEF), [1], 'line')
        call expect_neighbors(lockstep_threads_ring_create(4, barrier, timeout=BRIEF), [1, 3], &
                              'ring')
        call expect_neighbors(lockstep_threads_mesh_create(3, 4, barrier, timeout=BRIEF, &
                                                           diagonals=.false.), [1, 4], 'mesh')
        call expect_neighbors(lockstep_threads_mesh_create(3, 4, barrier, timeout=BRIEF, &
                                                           diagonals=.true.), [1, 4, 5], 'corners')
        call expect_neighbors(lockstep_threads_torus_create(3, 4, barrier, timeout=BRIEF), &
                              [1, 3, 4, 8], 'torus')
        call expect_neighbors(lockstep_threads_neighbor_create(4, count_in_star, list_in_star, &
                                                               barrier, timeout=BRIEF), &
                              [2, 3], 'star')
    end subroutine

    subroutine test_bad_arguments()
        call expect_code(lockstep_threads_create(0, barrier), LOCKSTEP_ERR_ARGUMENT, 'no threads')
        call expect_code(lockstep_wait(barrier, 0), LOCKSTEP_ERR_ARGUMENT, 'no barrier')
        call expect_code(lockstep_threads_create(1, barrier, algorithm='oak'), &
                         LOCKSTEP_ERR_ALGORITHM, 'algorithm')
        call expect_code(lockstep_threads_create(1, barrier, thread_algorithm='spin'), &
                         LOCKSTEP_ERR_ALGORITHM, 'thread_algorithm')
        call expect_code(lockstep_threads_create(1, barrier, shm_algorithm='tree' // &
                         repeat(' ', 200) // 'x'), LOCKSTEP_ERR_ALGORITHM, 'a long name')
        call expect_code(lockstep_threads_create(1, barrier, wait='tree'), LOCKSTEP_ERR_WAIT, &
                         'wait')
        call expect_code(lockstep_threads_create(1, barrier, radix=1), LOCKSTEP_ERR_RADIX, 'radix')
        call expect_code(lockstep_threads_create(1, barrier, timeout=-1d0), LOCKSTEP_ERR_ARGUMENT, &
                         'timeout')
        call expect_code(lockstep_threads_neighbor_create(3, count_in_star, list_in_star, &
                                                          barrier), &
                         LOCKSTEP_ERR_NEIGHBORS, 'a neighbor out of range')
        call ok(lockstep_free(barrier))
        call expect(lockstep_strerror(LOCKSTEP_SUCCESS) // '.' == 'success.', 'the message')
        call expect(len(lockstep_algorithm_name(-1)) == 0, 'no such algorithm')
    end subroutine

    ! One thread plays both parts, so every answer is certain.
    subroutine test_order_of_calls()
        logical :: all_arrived

        call ok(lockstep_threads_create(2, barrier, algorithm='centralized   ', wait='  '))
        call expect_code(lockstep_progress(barrier, 2), LOCKSTEP_ERR_THREAD, 'thread 2 of 2')
        call expect_code(lockstep_depart(barrier, 0), LOCKSTEP_ERR_ORDER, 'depart first')
        call ok(lockstep_arrive(barrier, 0))
        call ok(lockstep_progress(barrier, 0))
        call ok(lockstep_test(barrier, 0, all_arrived))
        call expect(.not. all_arrived, 'one of two has arrived')
        call ok(lockstep_wait(barrier, 1))
        call ok(lockstep_test(barrier, 0, all_arrived))
        call expect(all_arrived, 'both have arrived')
        call ok(lockstep_depart(barrier, 0))
        call expect_code(lockstep_decision_point(barrier, 0), LOCKSTEP_ERR_ORDER, 'decision first')
        call ok(lockstep_free(barrier))
        call expect_code(lockstep_wait(barrier, 0), LOCKSTEP_ERR_ARGUMENT, 'after free')
    end subroutine

    ! Thread 1 hears of the instant only after thread 0 has left.
    subroutine test_aligned()
        use, intrinsic :: iso_fortran_env, only: int64
        integer(int64) :: instants(0:1)
        logical :: on_time
        integer :: attempt

        call ok(lockstep_threads_create(2, barrier, timeout=BRIEF))
        call expect_code(lockstep_wait_aligned(barrier, 1, on_time), LOCKSTEP_ERR_TIMEOUT, 'alone')
        call ok(lockstep_wait_aligned(barrier, 0, on_time))
        call ok(lockstep_wait_aligned(barrier, 1, on_time))
        call expect(.not. on_time, 'the latecomer missed the instant')
        call ok(lockstep_aligned_instant(barrier, 0, instants(0)))
        call ok(lockstep_aligned_instant(barrier, 1, instants(1)))
        call expect(instants(0) > 0 .and. instants(0) == instants(1), 'one instant')
        call ok(lockstep_free(barrier))

        call ok(lockstep_threads_create(1, barrier))
        do attempt = 1, 10000
            call ok(lockstep_wait_aligned(barrier, 0, on_time))
            if (on_time) exit
        end do
        call expect(on_time, 'a lone thread is sometimes on time')
        call ok(lockstep_free(barrier))

        call ok(lockstep_threads_line_create(1, barrier))
        call expect_code(lockstep_wait_aligned(barrier, 0, on_time), LOCKSTEP_ERR_KIND, 'a line')
        call ok(lockstep_free(barrier))
    end subroutine

    subroutine test_time_step()
        use, intrinsic :: iso_fortran_env, only: int64
        integer, volatile :: notes(0:2), total
        integer :: thread
        double precision :: step, table(2, 3), too_many(LOCKSTEP_MOST_VALUES + 1)
        integer(int64) :: counts(5)

        call ok(lockstep_threads_create(3, barrier))
        too_many = 0
        counts = 0
        call expect_code(lockstep_allreduce(barrier, 0, too_many, LOCKSTEP_SUM), &
                         LOCKSTEP_ERR_ARGUMENT, 'too many values')
        call expect_code(lockstep_allreduce(barrier, 0, counts, 6, LOCKSTEP_INT64, LOCKSTEP_SUM), &
                         LOCKSTEP_ERR_ARGUMENT, 'a count beyond the array')
        call expect_code(lockstep_allreduce(barrier, 0, counts, 5, LOCKSTEP_DOUBLE, LOCKSTEP_SUM), &
                         LOCKSTEP_ERR_ARGUMENT, 'the wrong type')
        call expect_code(lockstep_serial_end(barrier, 0), LOCKSTEP_ERR_ORDER, 'an end alone')

        !$omp parallel num_threads(3) private(thread, step, table, counts)
        thread = omp_get_thread_num()
        notes(thread) = thread + 1
        call ok(lockstep_serial_begin(barrier, thread))
        if (thread == 0) total = sum(notes)
        call ok(lockstep_serial_end(barrier, thread))
        call expect(total == 6, 'the serial section')

        step = 3 - thread
        call ok(lockstep_allreduce(barrier, thread, step, LOCKSTEP_MIN))
        call expect(nint(step) == 1, 'a scalar')
        table = thread
        call ok(lockstep_allreduce(barrier, thread, table, LOCKSTEP_MAX))
        call ok(lockstep_allreduce(barrier, thread, table, 2, LOCKSTEP_DOUBLE, LOCKSTEP_SUM))
        call expect(all(nint(table(:, 1)) == 6) .and. all(nint(table(:, 2:)) == 2), 'a matrix')
        counts = 2_int64**40
        call ok(lockstep_allreduce(barrier, thread, counts(::2), LOCKSTEP_SUM))
        call ok(lockstep_allreduce(barrier, thread, counts, 1, LOCKSTEP_INT64, LOCKSTEP_SUM))
        call expect(all(counts == [9, 1, 3, 1, 3] * 2_int64**40), 'a section with a stride')
        !$omp end parallel
        call ok(lockstep_free(barrier))
    end subroutine

    subroutine test_forms_hold_back()
        integer :: index

        index = 0
        do while (lockstep_algorithm_name(index) /= '')
            call ok(lockstep_threads_create(3, barrier, algorithm=lockstep_algorithm_name(index), &
                                            wait='sleep', radix=2))
            call pass_notes()
            call ok(lockstep_free(barrier))
            index = index + 1
        end do
        call expect(index >= 5, 'the list of algorithms')
    end subroutine

    subroutine pass_notes()
        integer, volatile :: notes(0:2, 0:3)
        integer :: thread, step

        notes = 0
        !$omp parallel num_threads(3) private(thread, step)
        call expect(omp_get_num_threads() == 3, 'three threads')
        thread = omp_get_thread_num()
        do step = 1, 30
            notes(thread, mod(step, 4)) = step
            select case (mod(step, 3))
            case (0)
                call ok(lockstep_wait(barrier, thread))
            case (1)
                call ok(lockstep_arrive(barrier, thread))
                call ok(lockstep_depart(barrier, thread))
            case default
                call ok(lockstep_checkpoint(barrier, thread))
                call ok(lockstep_decision_point(barrier, thread))
            end select
            call expect(all(notes(:, mod(step, 4)) == step), 'all have written')
        end do
        !$omp end parallel
    end subroutine

end program
