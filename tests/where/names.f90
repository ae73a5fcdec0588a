! Waits for input inside a module procedure's internal procedure.
module heat_solver
  implicit none
contains
  subroutine exchange_halo()
    call wait_inside()
  contains
    subroutine wait_inside()
      print '(a)', 'ready'
      flush (6)
      read (*, *)
    end subroutine
  end subroutine
end module

program heat
  use heat_solver
  implicit none
  call exchange_halo()
end program
