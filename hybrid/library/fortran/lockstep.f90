! Every kind and form of Lockstep's barriers, under the names of lockstep.h.
module lockstep
    use lockstep_ranks
    use lockstep_threads
    implicit none
end module
