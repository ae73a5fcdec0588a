! One of Fortran's three bindings, by the argument, in the steps that every binding's rank takes.
subroutine with_header()
    implicit none
    include 'mpif.h'
    integer :: comm, error, i

    call MPI_Init(error)
    call MPI_Comm_split(MPI_COMM_WORLD, 0, 0, comm, error)
    do i = 1, 50
        call MPI_Barrier(MPI_COMM_WORLD, error)
        call MPI_Barrier(comm, error)
    end do
    call MPI_Comm_free(comm, error)
    call MPI_Finalize(error)
end subroutine with_header

subroutine with_module()
    use mpi
    implicit none
    integer :: comm, error, i

    call MPI_Init(error)
    call MPI_Comm_split(MPI_COMM_WORLD, 0, 0, comm, error)
    do i = 1, 50
        call MPI_Barrier(MPI_COMM_WORLD, error)
        call MPI_Barrier(comm, error)
    end do
    call MPI_Comm_free(comm, error)
    call MPI_Finalize(error)
end subroutine with_module

subroutine with_f08()
    use mpi_f08
    implicit none
    type(MPI_Comm) :: comm
    integer :: i

    call MPI_Init()
    call MPI_Comm_split(MPI_COMM_WORLD, 0, 0, comm)
    do i = 1, 50
        call MPI_Barrier(MPI_COMM_WORLD)
        call MPI_Barrier(comm)
    end do
    call MPI_Comm_free(comm)
    call MPI_Finalize()
end subroutine with_f08

program bindings
    implicit none
    character(len=8) :: binding

    call get_command_argument(1, binding)
    if (binding == 'mpif.h') call with_header()
    if (binding == 'mpi') call with_module()
    if (binding == 'mpi_f08') call with_f08()
    print '(2a)', 'passed ', trim(binding)
end program bindings
