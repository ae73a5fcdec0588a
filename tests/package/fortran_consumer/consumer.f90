program consumer
    use lockstep
    use mpi_f08
    implicit none
    type(lockstep_barrier) :: barrier
    integer :: error, ranks

    call MPI_Init()
    call MPI_Comm_size(MPI_COMM_WORLD, ranks)
    error = lockstep_hybrid_create(MPI_COMM_WORLD, 1, barrier, algorithm='butterfly')
    if (error == 0) error = lockstep_wait(barrier, 0)
    if (error == 0) error = lockstep_free(barrier)
    print '(3a, i0)', 'consumer: ', lockstep_strerror(error), ' on ', ranks
    call MPI_Finalize()
end program
