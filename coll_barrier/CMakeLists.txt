set(CMAKE_C_VISIBILITY_PRESET hidden)
list(GET LOCKSTEP_MPI_LIBRARIES 0 mpi_library)
execute_process(COMMAND ${CMAKE_OBJDUMP} -p "${mpi_library}" OUTPUT_VARIABLE headers ERROR_QUIET)
string(REGEX MATCH "SONAME +([^\n]+)" ignored "${headers}")
set(mpi_soname "${CMAKE_MATCH_1}")
add_compile_definitions(MPI_NAME="${LOCKSTEP_MPI_NAME}" MPI_LIBRARY_SONAME="${mpi_soname}"
                        MPI_LAUNCHER="${LOCKSTEP_MPIRUN}"
                        OPEN_MPI_SYSCONFDIR="${LOCKSTEP_OMPI_SYSCONFDIR}")

add_subdirectory(parameters)
add_subdirectory(common)
if(mpi_soname)
    add_subdirectory(preload)
else()
    message(NOTICE "\nLockstep: ${mpi_library} is no shared library, so the preloaded layer is "
                   "left out.\n")
endif()
if(LOCKSTEP_HAS_COMPONENT)
    add_subdirectory(component)
endif()
add_subdirectory(exec)
