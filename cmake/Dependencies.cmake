# Finds the MPI and what goes with it. Summary.cmake tells the user what is missing.
find_package(Threads REQUIRED)
find_package(PkgConfig QUIET)

# A command of the same installation as the MPI compiler. Debian tells them apart by a suffix.
function(lockstep_beside_mpicc result command)
    get_filename_component(folder "${MPI_C_COMPILER}" DIRECTORY)
    get_filename_component(name "${MPI_C_COMPILER}" NAME)
    string(REGEX MATCH "\\.[a-z]+$" suffix "${name}")
    find_program(${result} NAMES ${command}${suffix} ${command} HINTS "${folder}")
endfunction()

set(LOCKSTEP_HAS_MPI OFF)
set(LOCKSTEP_HAS_HWLOC OFF)
set(LOCKSTEP_HAS_COMPONENT OFF)
if(NOT LOCKSTEP_WITH_MPI)
    return()
endif()

set(MPI_DETERMINE_LIBRARY_VERSION ON)
find_package(MPI COMPONENTS C)
if(NOT MPI_C_FOUND)
    if(DEFINED MPI_C_COMPILER AND NOT MPI_C_COMPILER MATCHES "NOTFOUND")
        message(FATAL_ERROR "The MPI compiler ${MPI_C_COMPILER} does not work. Install the MPI's "
                            "headers (Debian: libopenmpi-dev), or name another compiler with "
                            "-DMPI_C_COMPILER in a new build folder.")
    endif()
    return()
endif()

set(LOCKSTEP_HAS_MPI ON)
include(RecordMpi)
include(Hwloc)
lockstep_beside_mpicc(LOCKSTEP_MPIRUN mpirun)
if(LOCKSTEP_TOOLS)
    include(OpenMpiInternals)
endif()
