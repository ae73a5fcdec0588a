! Turns the optional arguments of the create functions into C's lockstep_options. Not for callers.
module lockstep_c_options
    use, intrinsic :: iso_c_binding
    implicit none
    private
    public :: c_options, pack_options

    ! This is longer than any valid name, so a name that is cut short stays invalid.
    integer, parameter :: NAME_LENGTH = 64

    type, bind(C) :: option_fields
        integer(c_size_t) :: size
        type(c_ptr) :: algorithm, thread_algorithm, shm_algorithm, wait
        real(c_double) :: timeout
        integer(c_int) :: radix, messages_only, diagonals, reserved
    end type

    type :: c_options
        type(option_fields) :: fields
        character(len=NAME_LENGTH, kind=c_char) :: names(4)
    end type

contains

    ! The result points into `storage`, which must be a target that outlives the call to C.
    recursive function pack_options(storage, algorithm, thread_algorithm, shm_algorithm, wait, &
                                    timeout, radix, messages_only, diagonals) result(options)
        type(c_options), intent(out), target :: storage
        include 'lockstep_options.inc'
        type(c_ptr) :: options

        storage%fields%size = c_sizeof(storage%fields)
        storage%fields%algorithm = c_name(storage%names(1), algorithm)
        storage%fields%thread_algorithm = c_name(storage%names(2), thread_algorithm)
        storage%fields%shm_algorithm = c_name(storage%names(3), shm_algorithm)
        storage%fields%wait = c_name(storage%names(4), wait)
        storage%fields%timeout = 0
        if (present(timeout)) storage%fields%timeout = timeout
        storage%fields%radix = 0
        if (present(radix)) storage%fields%radix = radix
        storage%fields%messages_only = c_flag(messages_only)
        storage%fields%diagonals = c_flag(diagonals)
        storage%fields%reserved = 0
        options = c_loc(storage%fields)
    end function

    ! A blank name, as from a namelist that leaves it out, means the default.
    recursive type(c_ptr) function c_name(buffer, name)
        character(len=NAME_LENGTH, kind=c_char), intent(out), target :: buffer
        character(len=*), intent(in), optional :: name
        integer :: length

        c_name = c_null_ptr
        length = 0
        if (present(name)) length = min(len_trim(name), NAME_LENGTH - 1)
        if (length == 0) return
        buffer = name(:length)
        buffer(length + 1:) = c_null_char
        c_name = c_loc(buffer(1:1))
    end function

    pure integer(c_int) function c_flag(flag)
        logical, intent(in), optional :: flag

        c_flag = 0
        if (present(flag)) c_flag = merge(1_c_int, 0_c_int, flag)
    end function

end module
