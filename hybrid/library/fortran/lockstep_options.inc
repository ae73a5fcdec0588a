! The optional arguments that every create function takes: the fields of C's lockstep_options.
character(len=*), intent(in), optional :: algorithm, thread_algorithm, shm_algorithm, wait
real(c_double), intent(in), optional :: timeout
integer(c_int), intent(in), optional :: radix
logical, intent(in), optional :: messages_only, diagonals
