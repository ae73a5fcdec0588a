! Lockstep's barriers among threads, and the calls that every kind of barrier shares, under the
! names of lockstep_threads.h. This module needs no MPI. Threads count from 0, as in OpenMP.
!
! Procedures are recursive so that no compiler gives them static variables, which threads would
! share.
module lockstep_threads
    use, intrinsic :: iso_c_binding
    use lockstep_c_calls
    use lockstep_c_options
    implicit none
    private
    public :: lockstep_strerror, lockstep_algorithm_name
    public :: lockstep_threads_create, lockstep_threads_neighbor_create
    public :: lockstep_threads_line_create, lockstep_threads_ring_create
    public :: lockstep_threads_mesh_create, lockstep_threads_torus_create
    public :: lockstep_count_neighbors, lockstep_list_neighbors
    public :: lockstep_wait, lockstep_arrive, lockstep_test, lockstep_depart
    public :: lockstep_wait_aligned, lockstep_aligned_instant
    public :: lockstep_checkpoint, lockstep_decision_point
    public :: lockstep_serial_begin, lockstep_serial_end, lockstep_allreduce
    public :: lockstep_progress, lockstep_missing, lockstep_free

    integer(c_int), parameter, public :: LOCKSTEP_SUCCESS = 0
    integer(c_int), parameter, public :: LOCKSTEP_ERR_ARGUMENT = 1
    integer(c_int), parameter, public :: LOCKSTEP_ERR_OPTIONS_SIZE = 2
    integer(c_int), parameter, public :: LOCKSTEP_ERR_ALGORITHM = 3
    integer(c_int), parameter, public :: LOCKSTEP_ERR_RADIX = 4
    integer(c_int), parameter, public :: LOCKSTEP_ERR_WAIT = 5
    integer(c_int), parameter, public :: LOCKSTEP_ERR_THREAD = 6
    integer(c_int), parameter, public :: LOCKSTEP_ERR_ORDER = 7
    integer(c_int), parameter, public :: LOCKSTEP_ERR_NEIGHBORS = 8
    integer(c_int), parameter, public :: LOCKSTEP_ERR_TIMEOUT = 9
    integer(c_int), parameter, public :: LOCKSTEP_ERR_MEMORY = 10
    integer(c_int), parameter, public :: LOCKSTEP_ERR_COMMUNICATOR = 11
    integer(c_int), parameter, public :: LOCKSTEP_ERR_TOPOLOGY = 12
    integer(c_int), parameter, public :: LOCKSTEP_ERR_THREAD_LEVEL = 13
    integer(c_int), parameter, public :: LOCKSTEP_ERR_MISMATCH = 14
    integer(c_int), parameter, public :: LOCKSTEP_ERR_MPI = 15
    integer(c_int), parameter, public :: LOCKSTEP_ERR_KIND = 16
    integer(c_int), parameter, public :: LOCKSTEP_ERR_NO_DIAGNOSIS = 17

    integer(c_int), parameter, public :: LOCKSTEP_SOME_THREAD = -1

    integer(c_int), parameter, public :: LOCKSTEP_DOUBLE = 1, LOCKSTEP_INT64 = 2
    integer(c_int), parameter, public :: LOCKSTEP_SUM = 101, LOCKSTEP_MIN = 102, LOCKSTEP_MAX = 103
    integer(c_int), parameter, public :: LOCKSTEP_MOST_VALUES = 64

    ! The values are a scalar or an array. Their count and type may be given, as in C, or left out.
    interface lockstep_allreduce
        module procedure allreduce_reals, allreduce_integers
        module procedure allreduce_counted_reals, allreduce_counted_integers
    end interface

    ! The handle is C's lockstep_barrier *, so both languages can wait on one barrier.
    type, bind(C), public :: lockstep_barrier
        type(c_ptr) :: handle = c_null_ptr
    end type

    type, bind(C), public :: lockstep_participant
        integer(c_int) :: rank, thread
    end type

    abstract interface
        integer(c_int) function lockstep_count_neighbors(thread)
            import :: c_int
            integer(c_int), intent(in) :: thread
        end function

        subroutine lockstep_list_neighbors(thread, neighbors)
            import :: c_int
            integer(c_int), intent(in) :: thread
            integer(c_int), intent(out) :: neighbors(:)
        end subroutine
    end interface

    type :: callers_topology
        procedure(lockstep_count_neighbors), pointer, nopass :: count
        procedure(lockstep_list_neighbors), pointer, nopass :: list
    end type

contains

    ! The result's length is not deferred, because GNU Fortran would keep it in a static variable of
    ! the caller, which threads share.
    recursive function lockstep_strerror(error) result(message)
        integer(c_int), intent(in) :: error
        character(len=length_of(c_strerror(error))) :: message

        call copy_text(c_strerror(error), message)
    end function

    ! The index counts from 0, and the name is empty past the last algorithm.
    recursive function lockstep_algorithm_name(index) result(name)
        integer(c_int), intent(in) :: index
        character(len=length_of(c_algorithm_name(index))) :: name

        call copy_text(c_algorithm_name(index), name)
    end function

    recursive function lockstep_threads_create( &
            threads, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals) result(error)
        integer(c_int), intent(in) :: threads
        type(lockstep_barrier), intent(out) :: barrier
        include 'lockstep_options.inc'
        integer(c_int) :: error
        type(c_options), target :: storage
        type(c_ptr) :: options

        options = pack_options(storage, algorithm, thread_algorithm, shm_algorithm, wait, &
                               timeout, radix, messages_only, diagonals)
        error = c_threads_create(threads, options, barrier%handle)
    end function

    recursive function lockstep_threads_line_create( &
            threads, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals) result(error)
        integer(c_int), intent(in) :: threads
        type(lockstep_barrier), intent(out) :: barrier
        include 'lockstep_options.inc'
        integer(c_int) :: error
        type(c_options), target :: storage
        type(c_ptr) :: options

        options = pack_options(storage, algorithm, thread_algorithm, shm_algorithm, wait, &
                               timeout, radix, messages_only, diagonals)
        error = c_line_create(threads, options, barrier%handle)
    end function

    recursive function lockstep_threads_ring_create( &
            threads, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals) result(error)
        integer(c_int), intent(in) :: threads
        type(lockstep_barrier), intent(out) :: barrier
        include 'lockstep_options.inc'
        integer(c_int) :: error
        type(c_options), target :: storage
        type(c_ptr) :: options

        options = pack_options(storage, algorithm, thread_algorithm, shm_algorithm, wait, &
                               timeout, radix, messages_only, diagonals)
        error = c_ring_create(threads, options, barrier%handle)
    end function

    recursive function lockstep_threads_mesh_create( &
            rows, columns, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals) result(error)
        integer(c_int), intent(in) :: rows, columns
        type(lockstep_barrier), intent(out) :: barrier
        include 'lockstep_options.inc'
        integer(c_int) :: error
        type(c_options), target :: storage
        type(c_ptr) :: options

        options = pack_options(storage, algorithm, thread_algorithm, shm_algorithm, wait, &
                               timeout, radix, messages_only, diagonals)
        error = c_mesh_create(rows, columns, options, barrier%handle)
    end function

    recursive function lockstep_threads_torus_create( &
            rows, columns, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals) result(error)
        integer(c_int), intent(in) :: rows, columns
        type(lockstep_barrier), intent(out) :: barrier
        include 'lockstep_options.inc'
        integer(c_int) :: error
        type(c_options), target :: storage
        type(c_ptr) :: options

        options = pack_options(storage, algorithm, thread_algorithm, shm_algorithm, wait, &
                               timeout, radix, messages_only, diagonals)
        error = c_torus_create(rows, columns, options, barrier%handle)
    end function

    recursive function lockstep_threads_neighbor_create( &
            threads, count, list, barrier, algorithm, thread_algorithm, shm_algorithm, wait, &
            timeout, radix, messages_only, diagonals) result(error)
        integer(c_int), intent(in) :: threads
        procedure(lockstep_count_neighbors) :: count
        procedure(lockstep_list_neighbors) :: list
        type(lockstep_barrier), intent(out) :: barrier
        include 'lockstep_options.inc'
        integer(c_int) :: error
        type(c_options), target :: storage
        type(c_ptr) :: options
        type(callers_topology), target :: topology

        topology%count => count
        topology%list => list
        options = pack_options(storage, algorithm, thread_algorithm, shm_algorithm, wait, &
                               timeout, radix, messages_only, diagonals)
        error = c_threads_neighbor_create(threads, c_funloc(count_for_c), c_funloc(list_for_c), &
                                          c_loc(topology), options, barrier%handle)
    end function

    recursive integer(c_int) function count_for_c(thread, context) bind(C, name='')
        integer(c_int), value :: thread
        type(c_ptr), value :: context
        type(callers_topology), pointer :: topology

        call c_f_pointer(context, topology)
        count_for_c = topology%count(thread)
    end function

    recursive subroutine list_for_c(thread, neighbors, context) bind(C, name='')
        integer(c_int), value :: thread
        integer(c_int), intent(out) :: neighbors(*)
        type(c_ptr), value :: context
        type(callers_topology), pointer :: topology
        integer :: count

        call c_f_pointer(context, topology)
        count = topology%count(thread)
        call topology%list(thread, neighbors(:count))
    end subroutine

    recursive integer(c_int) function lockstep_wait(barrier, thread) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread

        error = c_wait(barrier%handle, thread)
    end function

    recursive integer(c_int) function lockstep_arrive(barrier, thread) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread

        error = c_arrive(barrier%handle, thread)
    end function

    recursive integer(c_int) function lockstep_depart(barrier, thread) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread

        error = c_depart(barrier%handle, thread)
    end function

    recursive integer(c_int) function lockstep_checkpoint(barrier, thread) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread

        error = c_checkpoint(barrier%handle, thread)
    end function

    recursive integer(c_int) function lockstep_decision_point(barrier, thread) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread

        error = c_decision_point(barrier%handle, thread)
    end function

    recursive integer(c_int) function lockstep_serial_begin(barrier, thread) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread

        error = c_serial_begin(barrier%handle, thread)
    end function

    recursive integer(c_int) function lockstep_serial_end(barrier, thread) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread

        error = c_serial_end(barrier%handle, thread)
    end function

    recursive integer(c_int) function allreduce_reals(barrier, thread, values, op) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread, op
        real(c_double), intent(inout), contiguous, target :: values(..)

        error = c_allreduce(barrier%handle, thread, c_loc(values), size(values, kind=c_int), &
                            LOCKSTEP_DOUBLE, op)
    end function

    recursive function allreduce_counted_reals(barrier, thread, values, count, type, op) &
            result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread, count, type, op
        real(c_double), intent(inout), contiguous, target :: values(..)
        integer(c_int) :: error

        error = LOCKSTEP_ERR_ARGUMENT
        if (type /= LOCKSTEP_DOUBLE .or. count > size(values)) return
        error = c_allreduce(barrier%handle, thread, c_loc(values), count, type, op)
    end function

    recursive integer(c_int) function allreduce_integers(barrier, thread, values, op) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread, op
        integer(c_int64_t), intent(inout), contiguous, target :: values(..)

        error = c_allreduce(barrier%handle, thread, c_loc(values), size(values, kind=c_int), &
                            LOCKSTEP_INT64, op)
    end function

    recursive function allreduce_counted_integers(barrier, thread, values, count, type, op) &
            result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread, count, type, op
        integer(c_int64_t), intent(inout), contiguous, target :: values(..)
        integer(c_int) :: error

        error = LOCKSTEP_ERR_ARGUMENT
        if (type /= LOCKSTEP_INT64 .or. count > size(values)) return
        error = c_allreduce(barrier%handle, thread, c_loc(values), count, type, op)
    end function

    recursive integer(c_int) function lockstep_progress(barrier, thread) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread

        error = c_progress(barrier%handle, thread)
    end function

    recursive integer(c_int) function lockstep_test(barrier, thread, all_arrived) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread
        logical, intent(out) :: all_arrived
        integer(c_int) :: flag

        flag = 0
        error = c_test(barrier%handle, thread, flag)
        all_arrived = flag /= 0
    end function

    recursive integer(c_int) function lockstep_wait_aligned(barrier, thread, on_time) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread
        logical, intent(out) :: on_time
        integer(c_int) :: flag

        flag = 0
        error = c_wait_aligned(barrier%handle, thread, flag)
        on_time = flag /= 0
    end function

    recursive function lockstep_aligned_instant(barrier, thread, nanoseconds) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread
        integer(c_int64_t), intent(out) :: nanoseconds
        integer(c_int) :: error

        nanoseconds = 0
        error = c_aligned_instant(barrier%handle, thread, nanoseconds)
    end function

    ! `count` is the number of the missing, even if `missing` holds fewer.
    recursive function lockstep_missing(barrier, thread, missing, count) result(error)
        type(lockstep_barrier), intent(in) :: barrier
        integer(c_int), intent(in) :: thread
        type(lockstep_participant), intent(inout), contiguous :: missing(:)
        integer(c_int), intent(out) :: count
        integer(c_int) :: error

        count = 0
        error = c_missing(barrier%handle, thread, missing, size(missing, kind=c_int), count)
    end function

    recursive integer(c_int) function lockstep_free(barrier) result(error)
        type(lockstep_barrier), intent(inout) :: barrier

        error = c_free(barrier%handle)
    end function

end module
