! Heat spreads over a plate in a shared window. The ranks of one node own its blocks in a Cartesian
! grid, and their OpenMP threads share each block's rows. A step reads only the next blocks, so
! one neighbor barrier takes the place of an OpenMP barrier, MPI_Barrier and another OpenMP barrier.
program stencil
    use, intrinsic :: iso_c_binding, only: c_f_pointer, c_ptr
    use, intrinsic :: iso_fortran_env, only: error_unit, real64
    use lockstep
    use mpi_f08
    use omp_lib
    implicit none
    integer, parameter :: N = 24, STEPS = 100
    real(real64), pointer :: heat(:, :, :) ! x, y, and the old or the new plate
    type(lockstep_barrier) :: barrier
    type(MPI_Comm) :: grid
    type(MPI_Win) :: window
    integer :: provided, rank, first(2), last(2)

    call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
    call make_grid()
    call share_plate()

    !$omp parallel
    ! OpenMP may grant fewer threads than were asked for, so count them here.
    if (omp_get_thread_num() == 0) then
        call check(lockstep_neighbor_create(grid, omp_get_num_threads(), barrier, timeout=60d0))
    end if
    !$omp barrier
    call relax(omp_get_thread_num(), omp_get_num_threads())
    !$omp end parallel

    call check(lockstep_free(barrier))
    call MPI_Win_fence(0, window)
    if (rank == 0) print '(a, f16.12)', 'heat at the center', heat(N / 2, N / 2, mod(STEPS, 2))
    call MPI_Win_free(window)
    call MPI_Comm_free(grid)
    call MPI_Finalize()

contains

    subroutine relax(thread, threads)
        integer, intent(in) :: thread, threads
        integer :: step, old, x, y

        do step = 1, STEPS
            old = mod(step - 1, 2)
            do y = first(2) + thread, last(2), threads
                do x = first(1), last(1)
                    heat(x, y, 1 - old) = (heat(x - 1, y, old) + heat(x + 1, y, old) + &
                                           heat(x, y - 1, old) + heat(x, y + 1, old)) / 4
                end do
            end do
            call check(lockstep_wait(barrier, thread))
        end do
    end subroutine

    subroutine make_grid()
        integer :: ranks, blocks(2), place(2)

        call MPI_Comm_size(MPI_COMM_WORLD, ranks)
        blocks = 0
        call MPI_Dims_create(ranks, 2, blocks)
        call MPI_Cart_create(MPI_COMM_WORLD, 2, blocks, [.false., .false.], .false., grid)
        call MPI_Comm_rank(grid, rank)
        call MPI_Cart_coords(grid, rank, 2, place)
        first = place * N / blocks + 1
        last = (place + 1) * N / blocks
    end subroutine

    ! The plate starts cold, with one hot edge.
    subroutine share_plate()
        real(real64), pointer :: cells(:)
        integer(MPI_ADDRESS_KIND) :: bytes
        integer :: unit
        type(c_ptr) :: memory

        bytes = merge(8 * 2 * (N + 2)**2, 0, rank == 0)
        call MPI_Win_allocate_shared(bytes, 8, MPI_INFO_NULL, grid, memory, window)
        call MPI_Win_shared_query(window, 0, bytes, unit, memory)
        call c_f_pointer(memory, cells, [2 * (N + 2)**2])
        heat(0:N + 1, 0:N + 1, 0:1) => cells
        if (rank == 0) then
            heat = 0
            heat(:, 0, :) = 100
        end if
        call MPI_Win_fence(0, window)
    end subroutine

    subroutine check(error)
        integer, intent(in) :: error

        if (error == LOCKSTEP_SUCCESS) return
        write (error_unit, '(2a)') 'stencil: ', lockstep_strerror(error)
        error stop
    end subroutine

end program
