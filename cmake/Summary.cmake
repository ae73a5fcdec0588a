# Ends configure with the MPI, the parts that will be built, and the cause and cure for each other.
set(built "")
set(left_out "")

# part(NAME CAUSE CURE CONDITION...)
function(part name cause cure)
    if(${ARGN})
        set(built "${built}    ${name}\n" PARENT_SCOPE)
    else()
        set(left_out "${left_out}    ${name}\n        cause: ${cause}.\n        cure:  ${cure}.\n"
            PARENT_SCOPE)
    endif()
endfunction()

# The same for a part that an option can turn off.
macro(optional_part option name cause cure)
    if(DEFINED ${option} AND NOT ${option})
        part("${name}" "${option} is off" "Configure with -D${option}=ON" FALSE)
    else()
        part("${name}" "${cause}" "${cure}" ${ARGN})
    endif()
endmacro()

macro(summarize_commands)
    if(NOT TARGET lockstep_preload AND NOT LOCKSTEP_HAS_COMPONENT)
        message(FATAL_ERROR "lockstep-exec would have nothing to load. The layer needs an MPI with "
                "a shared library, and the component is left out because "
                "${LOCKSTEP_WHY_NO_COMPONENT}. Use another MPI, or build only the library with "
                "-DLOCKSTEP_TOOLS=OFF.")
    endif()
    part("lockstep-exec" "" "" TRUE)
    if(TARGET lockstep-where)
        part("lockstep-where" "" "" TRUE)
    endif()
    part("the coll component" "${LOCKSTEP_WHY_NO_COMPONENT}"
         "${LOCKSTEP_CURE_FOR_COMPONENT}. Until then the layer serves" LOCKSTEP_HAS_COMPONENT)
    part("the preloaded layer" "the MPI has no shared library"
         "Use an MPI that was configured with --enable-shared" TARGET lockstep_preload)
    part("lockstep-bench and lockstep-sweep" "the compiler has no OpenMP"
         "Use GCC, or install Clang's OpenMP (Debian: libomp-dev)" TARGET lockstep-bench)
    lockstep_find_python(python sys)
    lockstep_find_python(plotting_python matplotlib ONLY)
    if(LOCKSTEP_WITH_DIAGNOSIS)
        part("lockstep-report" "" "" TRUE)
    endif()
    part("a Python for the sweep and the report"
         "no Python 3.${LOCKSTEP_OLDEST_PYTHON_MINOR} or newer was found"
         "Put one on the PATH before you run them; they need no rebuild" python)
    part("the sweep's plots" "no such Python has matplotlib"
         "Install it (Debian: python3-matplotlib); the sweep needs no rebuild" plotting_python)
endmacro()

macro(summarize_mpi_parts)
    part("the library's barriers among ranks" "" "" TRUE)
    optional_part(LOCKSTEP_WITH_DIAGNOSIS "timeouts and reports" "" "" TRUE)
    if(LOCKSTEP_WITH_DIAGNOSIS)
        optional_part(LOCKSTEP_WITH_LIBDW "the stack reader, which says where a rank is"
            "it needs libdw with its headers, on x86-64, AArch64 or POWER"
            "Install them (Debian: libdw-dev, RHEL: elfutils-devel), or set CMAKE_PREFIX_PATH"
            TARGET lockstep-stacks)
    endif()
    part("the topology tree, which groups a node's ranks by cache and package"
         "${LOCKSTEP_WHY_NO_HWLOC}"
         "Install hwloc 2.1 (Debian: libhwloc-dev, RHEL: hwloc-devel), or set CMAKE_PREFIX_PATH"
         LOCKSTEP_HAS_HWLOC)
    if(LOCKSTEP_TOOLS)
        summarize_commands()
    else()
        optional_part(LOCKSTEP_TOOLS "lockstep-exec and the other commands" "" "")
    endif()
endmacro()

part("the library's thread barriers" "" "" TRUE)
if(LOCKSTEP_HAS_MPI)
    set(mpi "${LOCKSTEP_MPI_NAME}, from ${MPI_C_COMPILER}")
    summarize_mpi_parts()
else()
    set(mpi none)
    optional_part(LOCKSTEP_WITH_MPI "lockstep-exec, and all else that needs an MPI"
        "no MPI was found"
        "Load or install one (Debian: libopenmpi-dev), or name it with -DMPI_C_COMPILER" FALSE)
endif()
optional_part(LOCKSTEP_WITH_FORTRAN "the Fortran module for threads" "no Fortran compiler is in use"
              "Install one, or name it with -DCMAKE_Fortran_COMPILER" LOCKSTEP_HAS_FORTRAN)
if(LOCKSTEP_HAS_FORTRAN AND LOCKSTEP_HAS_MPI)
    part("the Fortran module for ranks" "${LOCKSTEP_WHY_NO_FORTRAN_MPI}"
         "Set CMAKE_Fortran_COMPILER and MPI_Fortran_COMPILER in a new build folder"
         LOCKSTEP_HAS_FORTRAN_MPI)
endif()

if(left_out)
    string(PREPEND left_out "  Left out:\n")
endif()
set(level NOTICE)
if(NOT LOCKSTEP_TOP_LEVEL)
    set(level STATUS)
endif()
message(${level} "\nLockstep ${PROJECT_VERSION}\n  MPI: ${mpi}\n  Prefix: ${CMAKE_INSTALL_PREFIX}\n"
                 "  Will be built:\n${built}${left_out}")
