! An unmodified Fortran program.
program fortran
    use mpi
    implicit none
    integer :: rank, request, info, error, i
    character(len=200) :: plan
    logical :: found

    call MPI_Init(error)
    call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
    do i = 1, 100
        call MPI_Ibarrier(MPI_COMM_WORLD, request, error)
        call MPI_Barrier(MPI_COMM_WORLD, error)
        call MPI_Wait(request, MPI_STATUS_IGNORE, error)
        if (request /= MPI_REQUEST_NULL) stop 1
    end do
    call MPI_Comm_get_info(MPI_COMM_WORLD, info, error)
    call MPI_Info_get(info, 'coll_barrier_plan', 200, plan, found, error)
    if (.not. found) stop 2
    call MPI_Finalize(error)
    if (rank == 0) print '(2a)', 'passed ', trim(plan)
end program fortran
