! The create functions of lockstep.h, for both kinds of communicator. Callers use module lockstep.
module lockstep_ranks
    use, intrinsic :: iso_c_binding
    use lockstep_c_options
    use lockstep_threads, only: lockstep_barrier
    use mpi_f08, only: MPI_Comm
    implicit none
    private
    public :: lockstep_hybrid_create, lockstep_neighbor_create

    interface lockstep_hybrid_create
        module procedure hybrid_create_integer, hybrid_create_f08
    end interface

    interface lockstep_neighbor_create
        module procedure neighbor_create_integer, neighbor_create_f08
    end interface

    abstract interface
        integer(c_int) function create_on(comm, threads, options, barrier) bind(C)
            import :: c_int, c_ptr
            integer(c_int), value :: comm, threads
            type(c_ptr), value :: options
            type(c_ptr), intent(out) :: barrier
        end function
    end interface

    procedure(create_on), bind(C, name='ls_fortran_hybrid_create') :: c_hybrid_create
    procedure(create_on), bind(C, name='ls_fortran_neighbor_create') :: c_neighbor_create

contains

    recursive function hybrid_create_integer( &
            comm, threads, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals) result(error)
        integer, intent(in) :: comm
        integer(c_int), intent(in) :: threads
        type(lockstep_barrier), intent(out) :: barrier
        include 'lockstep_options.inc'
        integer(c_int) :: error
        type(c_options), target :: storage
        type(c_ptr) :: options

        options = pack_options(storage, algorithm, thread_algorithm, shm_algorithm, wait, &
                               timeout, radix, messages_only, diagonals)
        error = c_hybrid_create(int(comm, c_int), threads, options, barrier%handle)
    end function

    recursive function hybrid_create_f08( &
            comm, threads, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals) result(error)
        type(MPI_Comm), intent(in) :: comm
        integer(c_int), intent(in) :: threads
        type(lockstep_barrier), intent(out) :: barrier
        include 'lockstep_options.inc'
        integer(c_int) :: error

        error = hybrid_create_integer( &
            comm%MPI_VAL, threads, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals)
    end function

    recursive function neighbor_create_integer( &
            topology, threads, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals) result(error)
        integer, intent(in) :: topology
        integer(c_int), intent(in) :: threads
        type(lockstep_barrier), intent(out) :: barrier
        include 'lockstep_options.inc'
        integer(c_int) :: error
        type(c_options), target :: storage
        type(c_ptr) :: options

        options = pack_options(storage, algorithm, thread_algorithm, shm_algorithm, wait, &
                               timeout, radix, messages_only, diagonals)
        error = c_neighbor_create(int(topology, c_int), threads, options, barrier%handle)
    end function

    recursive function neighbor_create_f08( &
            topology, threads, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals) result(error)
        type(MPI_Comm), intent(in) :: topology
        integer(c_int), intent(in) :: threads
        type(lockstep_barrier), intent(out) :: barrier
        include 'lockstep_options.inc'
        integer(c_int) :: error

        error = neighbor_create_integer( &
            topology%MPI_VAL, threads, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals)
    end function

end module
