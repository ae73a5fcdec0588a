! The barriers across 3 ranks, with the communicators of mpi_f08 and of `use mpi`.
module integer_handles
    use checks
    use lockstep
    use mpi
    implicit none
    private
    public :: create_with_integers
contains
    subroutine create_with_integers(line, whole, neighbors)
        integer, intent(in) :: line
        type(lockstep_barrier), intent(out) :: whole, neighbors

        call expect_code(lockstep_hybrid_create(MPI_COMM_NULL, 1, whole), &
                         LOCKSTEP_ERR_COMMUNICATOR, 'a null integer')
        call ok(lockstep_hybrid_create(MPI_COMM_WORLD, 1, whole, timeout=1d-2))
        call ok(lockstep_neighbor_create(line, 1, neighbors, timeout=1d-2))
    end subroutine
end module

program ranks
    use checks
    use integer_handles
    use lockstep
    use mpi_f08
    implicit none
    type(lockstep_barrier) :: whole, neighbors
    type(MPI_Comm) :: line
    integer :: rank

    call expect_code(lockstep_hybrid_create(MPI_COMM_WORLD, 1, whole), LOCKSTEP_ERR_MPI, 'early')
    call MPI_Init()
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    call MPI_Cart_create(MPI_COMM_WORLD, 1, [3], [.false.], .false., line)
    call test_bad_arguments()
    call test_reduction()

    call ok(lockstep_hybrid_create(MPI_COMM_WORLD, 1, whole, timeout=1d-2))
    call ok(lockstep_neighbor_create(line, 1, neighbors, timeout=1d-2))
    call expect_waits_for(whole, [1, 2])
    call expect_waits_for(neighbors, [1])
    call create_with_integers(line%MPI_VAL, whole, neighbors)
    call expect_waits_for(whole, [1, 2])
    call expect_waits_for(neighbors, [1])

    call MPI_Comm_free(line)
    call MPI_Finalize()
    call expect_code(lockstep_hybrid_create(MPI_COMM_WORLD, 1, whole), LOCKSTEP_ERR_MPI, 'late')
    print '(a)', 'passed ranks'

contains

    subroutine test_bad_arguments()
        call expect_code(lockstep_hybrid_create(MPI_COMM_NULL, 1, whole), &
                         LOCKSTEP_ERR_COMMUNICATOR, 'a null communicator')
        call expect_code(lockstep_neighbor_create(MPI_COMM_WORLD, 1, whole), &
                         LOCKSTEP_ERR_TOPOLOGY, 'no topology')
        call expect_code(lockstep_hybrid_create(line, 1, whole, messages_only=rank == 1), &
                         LOCKSTEP_ERR_MISMATCH, 'messages_only on one rank')
        call expect_code(lockstep_neighbor_create(line, 1, whole, diagonals=rank == 1), &
                         LOCKSTEP_ERR_MISMATCH, 'diagonals on one rank')
        ! Of the algorithms, only that among threads may differ by rank.
        call expect_code(lockstep_hybrid_create(line, 1, whole, &
                                                shm_algorithm=lockstep_algorithm_name(rank)), &
                         LOCKSTEP_ERR_MISMATCH, 'shm_algorithm by rank')
        call ok(lockstep_hybrid_create(line, 1, whole, &
                                       thread_algorithm=lockstep_algorithm_name(rank)))
        call ok(lockstep_free(whole))
    end subroutine

    subroutine test_reduction()
        double precision :: values(2)

        values = [1, rank]
        call ok(lockstep_hybrid_create(line, 1, whole))
        call ok(lockstep_allreduce(whole, 0, values, LOCKSTEP_SUM))
        call expect(all(nint(values) == 3), 'a sum over the ranks')
        call ok(lockstep_free(whole))
    end subroutine

    ! The others stay in MPI_Barrier until rank 0 has timed out and seen whom it waits for.
    subroutine expect_waits_for(barrier, peers)
        type(lockstep_barrier), intent(inout) :: barrier
        integer, intent(in) :: peers(:)
        integer :: error

        if (rank == 0) call expect_missing(barrier, peers, 0 * peers + LOCKSTEP_SOME_THREAD, 'rank')
        call MPI_Barrier(MPI_COMM_WORLD)
        do
            error = lockstep_wait(barrier, 0)
            if (error /= LOCKSTEP_ERR_TIMEOUT) exit
        end do
        call ok(error)
        call ok(lockstep_free(barrier))
    end subroutine

end program
