! Rank 0 waits in a barrier, rank 1 is in MPI_Recv and rank 2 computes, until the job is aborted.
program places
    use mpi_f08
    implicit none
    integer :: rank

    call MPI_Init()
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    if (rank == 1) call exchange_halo()
    if (rank == 2) call refine()
    call MPI_Barrier(MPI_COMM_WORLD) ! at:barrier
    call MPI_Finalize()
contains
    subroutine exchange_halo()
        integer :: cell
        call MPI_Recv(cell, 1, MPI_INTEGER, 2, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE) ! at:exchange_halo
    end subroutine exchange_halo

    subroutine refine()
        logical, volatile :: coarse
        coarse = .true.
        do while (coarse); end do ! at:refine
    end subroutine refine
end program places
