# Notes which MPI this build uses, so that a project that links Lockstep can be held to it.
include(LockstepMpiCheck)

# The paths stay as found, since an upgrade in place changes the files that they lead to.
set(LOCKSTEP_MPI_LIBRARIES ${MPI_C_LIBRARIES})
if(NOT LOCKSTEP_MPI_LIBRARIES)
    # The C compiler is MPI's own wrapper.
    _lockstep_mpi_libraries_by_name(LOCKSTEP_MPI_LIBRARIES "${CMAKE_C_IMPLICIT_LINK_LIBRARIES}"
                                    "${CMAKE_C_IMPLICIT_LINK_DIRECTORIES}")
    list(TRANSFORM LOCKSTEP_MPI_LIBRARIES REPLACE "(\\.so\\.[0-9]+)[.0-9]*$" "\\1")
endif()
_lockstep_mpi_name(LOCKSTEP_MPI_NAME ${MPI_C_INCLUDE_DIRS} ${CMAKE_C_IMPLICIT_INCLUDE_DIRECTORIES})

if(NOT LOCKSTEP_TOP_LEVEL)
    _lockstep_check_mpi_at_end("${LOCKSTEP_MPI_NAME}" "${LOCKSTEP_MPI_LIBRARIES}"
                               "${MPI_C_COMPILER}")
endif()
