! The C functions of lockstep_threads.h. Not for callers.
module lockstep_c_calls
    use, intrinsic :: iso_c_binding
    implicit none

    abstract interface
        integer(c_int) function create_by_count(threads, options, barrier) bind(C)
            import :: c_int, c_ptr
            integer(c_int), value :: threads
            type(c_ptr), value :: options
            type(c_ptr), intent(out) :: barrier
        end function

        integer(c_int) function create_grid(rows, columns, options, barrier) bind(C)
            import :: c_int, c_ptr
            integer(c_int), value :: rows, columns
            type(c_ptr), value :: options
            type(c_ptr), intent(out) :: barrier
        end function

        integer(c_int) function call_by_thread(barrier, thread) bind(C)
            import :: c_int, c_ptr
            type(c_ptr), value :: barrier
            integer(c_int), value :: thread
        end function

        integer(c_int) function call_with_flag(barrier, thread, flag) bind(C)
            import :: c_int, c_ptr
            type(c_ptr), value :: barrier
            integer(c_int), value :: thread
            integer(c_int), intent(inout) :: flag
        end function
    end interface

    procedure(create_by_count), bind(C, name='lockstep_threads_create') :: c_threads_create
    procedure(create_by_count), bind(C, name='lockstep_threads_line_create') :: c_line_create
    procedure(create_by_count), bind(C, name='lockstep_threads_ring_create') :: c_ring_create
    procedure(create_grid), bind(C, name='lockstep_threads_mesh_create') :: c_mesh_create
    procedure(create_grid), bind(C, name='lockstep_threads_torus_create') :: c_torus_create
    procedure(call_by_thread), bind(C, name='lockstep_wait') :: c_wait
    procedure(call_by_thread), bind(C, name='lockstep_arrive') :: c_arrive
    procedure(call_by_thread), bind(C, name='lockstep_depart') :: c_depart
    procedure(call_by_thread), bind(C, name='lockstep_checkpoint') :: c_checkpoint
    procedure(call_by_thread), bind(C, name='lockstep_decision_point') :: c_decision_point
    procedure(call_by_thread), bind(C, name='lockstep_progress') :: c_progress
    procedure(call_by_thread), bind(C, name='lockstep_serial_begin') :: c_serial_begin
    procedure(call_by_thread), bind(C, name='lockstep_serial_end') :: c_serial_end
    procedure(call_with_flag), bind(C, name='lockstep_test') :: c_test
    procedure(call_with_flag), bind(C, name='lockstep_wait_aligned') :: c_wait_aligned

    interface
        integer(c_int) function c_threads_neighbor_create(threads, count, list, context, options, &
                barrier) bind(C, name='lockstep_threads_neighbor_create')
            import :: c_funptr, c_int, c_ptr
            integer(c_int), value :: threads
            type(c_funptr), value :: count, list
            type(c_ptr), value :: context, options
            type(c_ptr), intent(out) :: barrier
        end function

        integer(c_int) function c_allreduce(barrier, thread, values, count, type, op) &
                bind(C, name='lockstep_allreduce')
            import :: c_int, c_ptr
            type(c_ptr), value :: barrier, values
            integer(c_int), value :: thread, count, type, op
        end function

        integer(c_int) function c_missing(barrier, thread, missing, capacity, count) &
                bind(C, name='lockstep_missing')
            import :: c_int, c_ptr
            type(c_ptr), value :: barrier
            integer(c_int), value :: thread, capacity
            type(*) :: missing(*)
            integer(c_int), intent(inout) :: count
        end function

        integer(c_int) function c_aligned_instant(barrier, thread, nanoseconds) &
                bind(C, name='lockstep_aligned_instant')
            import :: c_int, c_int64_t, c_ptr
            type(c_ptr), value :: barrier
            integer(c_int), value :: thread
            integer(c_int64_t), intent(inout) :: nanoseconds
        end function

        integer(c_int) function c_free(barrier) bind(C, name='lockstep_free')
            import :: c_int, c_ptr
            type(c_ptr), intent(inout) :: barrier
        end function

        pure type(c_ptr) function c_strerror(error) bind(C, name='lockstep_strerror')
            import :: c_int, c_ptr
            integer(c_int), value :: error
        end function

        pure type(c_ptr) function c_algorithm_name(index) bind(C, name='lockstep_algorithm_name')
            import :: c_int, c_ptr
            integer(c_int), value :: index
        end function

        pure integer(c_size_t) function c_strlen(text) bind(C, name='strlen')
            import :: c_ptr, c_size_t
            type(c_ptr), value :: text
        end function
    end interface

contains

    pure integer function length_of(text)
        type(c_ptr), intent(in) :: text

        length_of = 0
        if (c_associated(text)) length_of = int(c_strlen(text))
    end function

    recursive subroutine copy_text(text, copy)
        type(c_ptr), intent(in) :: text
        character(len=*), intent(out) :: copy
        character(kind=c_char), pointer :: letters(:)

        if (len(copy) == 0) return
        call c_f_pointer(text, letters, [len(copy)])
        copy = transfer(letters, copy)
    end subroutine

end module
