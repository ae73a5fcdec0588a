! What the Fortran tests share.
module checks
    use, intrinsic :: iso_fortran_env, only: error_unit
    use lockstep_threads
    implicit none

contains

    subroutine expect(holds, what)
        logical, intent(in) :: holds
        character(len=*), intent(in) :: what

        if (holds) return
        write (error_unit, '(2a)') 'failed: ', what
        error stop 1
    end subroutine

    subroutine expect_code(error, expected, what)
        integer, intent(in) :: error, expected
        character(len=*), intent(in) :: what

        call expect(error == expected, what // ': ' // lockstep_strerror(error))
    end subroutine

    subroutine ok(error)
        integer, intent(in) :: error

        call expect_code(error, LOCKSTEP_SUCCESS, 'a valid call')
    end subroutine

    ! Thread 0 arrives alone at a barrier with a timeout, and so learns whom it waits for.
    subroutine expect_missing(barrier, ranks, threads, what)
        type(lockstep_barrier), intent(in) :: barrier
        integer, intent(in) :: ranks(:), threads(:)
        character(len=*), intent(in) :: what
        type(lockstep_participant) :: missing(16)
        integer :: count

        call expect_code(lockstep_wait(barrier, 0), LOCKSTEP_ERR_TIMEOUT, what)
        call ok(lockstep_missing(barrier, 0, missing(:0), count))
        call expect(count == size(threads), what // ': the count')
        call ok(lockstep_missing(barrier, 0, missing(::2), count))
        call expect(all(missing(:2 * count:2)%rank == ranks), what // ': the ranks')
        call expect(all(missing(:2 * count:2)%thread == threads), what // ': the threads')
    end subroutine

end module
