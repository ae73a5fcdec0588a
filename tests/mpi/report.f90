! Rank 1 is late at one of two barriers.
program report
    use mpi_f08
    use iso_c_binding, only: c_int
    implicit none
    interface
        subroutine usleep(microseconds) bind(c)
            import :: c_int
            integer(c_int), value :: microseconds
        end subroutine usleep
    end interface
    integer :: rank, step

    call MPI_Init()
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    do step = 1, 10
        call solve()
        call MPI_Barrier(MPI_COMM_WORLD)
        call MPI_Barrier(MPI_COMM_WORLD)
    end do
    call MPI_Finalize()
contains
    subroutine solve()
        if (rank == 1) call usleep(40000)
        call MPI_Barrier(MPI_COMM_WORLD) ! at:solve
    end subroutine solve
end program report
