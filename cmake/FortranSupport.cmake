# Decides which Fortran modules can be built: LOCKSTEP_HAS_FORTRAN and LOCKSTEP_HAS_FORTRAN_MPI.
set(LOCKSTEP_HAS_FORTRAN OFF)
set(LOCKSTEP_HAS_FORTRAN_MPI OFF)
if(NOT LOCKSTEP_WITH_FORTRAN)
    return()
endif()

# A parent project chooses its own languages, a search would find the host's compiler in a cross
# build, and GNU Fortran cannot link another compiler's sanitizers.
if(LOCKSTEP_SANITIZE AND NOT CMAKE_C_COMPILER_ID STREQUAL "GNU")
    return()
elseif(LOCKSTEP_TOP_LEVEL AND (CMAKE_Fortran_COMPILER OR NOT CMAKE_CROSSCOMPILING))
    include(CheckLanguage)
    check_language(Fortran)
    if(NOT CMAKE_Fortran_COMPILER)
        # The next configure searches again.
        unset(CMAKE_Fortran_COMPILER CACHE)
        return()
    endif()
    enable_language(Fortran)
elseif(NOT CMAKE_Fortran_COMPILER_LOADED)
    return()
endif()
set(LOCKSTEP_HAS_FORTRAN ON)
if(NOT LOCKSTEP_HAS_MPI)
    return()
endif()

lockstep_beside_mpicc(MPI_Fortran_COMPILER mpif90)
set(MPI_DETERMINE_LIBRARY_VERSION OFF)
find_package(MPI QUIET COMPONENTS C Fortran)
_lockstep_mpi_libraries(c_libraries ${LOCKSTEP_MPI_LIBRARIES})
_lockstep_mpi_libraries(fortran_libraries ${MPI_Fortran_LIBRARIES})
_lockstep_other_mpi(other_mpi "${c_libraries}" "${fortran_libraries}")
if(other_mpi)
    set(LOCKSTEP_WHY_NO_FORTRAN_MPI
        "${MPI_Fortran_COMPILER} belongs to another MPI than ${MPI_C_COMPILER}")
elseif(NOT MPI_Fortran_FOUND OR NOT MPI_Fortran_HAVE_F08_MODULE)
    set(LOCKSTEP_WHY_NO_FORTRAN_MPI
        "${LOCKSTEP_MPI_NAME} has no mpi_f08 module for ${CMAKE_Fortran_COMPILER}")
else()
    set(LOCKSTEP_HAS_FORTRAN_MPI ON)
endif()
