# Finds what there is, and says what is left out for want of the rest.
find_package(Threads REQUIRED)
find_package(PkgConfig)

set(LOCKSTEP_HAS_MPI OFF)
if(LOCKSTEP_WITH_MPI)
    find_path(HWLOC_INCLUDE_DIR hwloc.h)
    find_library(HWLOC_LIBRARY hwloc)
    set(MPI_DETERMINE_LIBRARY_VERSION ON)
    find_package(MPI COMPONENTS C)
    if(NOT MPI_C_FOUND AND DEFINED MPI_C_COMPILER AND NOT MPI_C_COMPILER MATCHES "NOTFOUND")
        message(FATAL_ERROR "The MPI compiler ${MPI_C_COMPILER} does not work.")
    elseif(NOT MPI_C_FOUND OR NOT HWLOC_INCLUDE_DIR OR NOT HWLOC_LIBRARY)
        message(NOTICE "\nLockstep: MPI or hwloc was not found, so only the thread barriers are "
                       "built.\nInstall both with their headers (Debian: libopenmpi-dev "
                       "libhwloc-dev), or name them with\n-DMPI_C_COMPILER=/path/to/mpicc and "
                       "-DCMAKE_PREFIX_PATH=/path/to/hwloc.\n")
    else()
        set(LOCKSTEP_HAS_MPI ON)
    endif()
endif()

# A command of the same installation as the MPI compiler. Debian tells them apart by a suffix.
function(lockstep_beside_mpicc result command)
    get_filename_component(folder "${MPI_C_COMPILER}" DIRECTORY)
    get_filename_component(name "${MPI_C_COMPILER}" NAME)
    string(REGEX MATCH "\\.[a-z]+$" suffix "${name}")
    find_program(${result} NAMES ${command}${suffix} ${command} HINTS "${folder}")
endfunction()

set(LOCKSTEP_HAS_COMPONENT OFF)
if(LOCKSTEP_HAS_MPI AND LOCKSTEP_TOOLS)
    lockstep_beside_mpicc(LOCKSTEP_MPIRUN mpirun)
    include(OpenMpiInternals)
endif()

# The first Python 3 that has the module. Failing that, any Python 3, unless ONLY is given.
function(lockstep_find_python result module)
    find_program(LOCKSTEP_PYTHON_ON_PATH python3)
    set(${result} "" PARENT_SCOPE)
    if(LOCKSTEP_PYTHON_ON_PATH AND NOT "ONLY" IN_LIST ARGN)
        set(${result} "${LOCKSTEP_PYTHON_ON_PATH}" PARENT_SCOPE)
    endif()
    foreach(python /usr/bin/python3 "${LOCKSTEP_PYTHON_ON_PATH}")
        execute_process(COMMAND "${python}" -c
                        "import importlib.util as u; exit(not u.find_spec('${module}'))"
                        RESULT_VARIABLE missing OUTPUT_QUIET ERROR_QUIET)
        if(NOT missing)
            set(${result} "${python}" PARENT_SCOPE)
            return()
        endif()
    endforeach()
endfunction()
