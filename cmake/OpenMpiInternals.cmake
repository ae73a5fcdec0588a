# Decides whether the component can be built, and defines the target lockstep_ompi_internals.
include(CheckCSourceCompiles)

macro(lockstep_leave_out_component cause cure)
    set(LOCKSTEP_WHY_NO_COMPONENT "${cause}")
    set(LOCKSTEP_CURE_FOR_COMPONENT "${cure}")
endmacro()

find_file(LOCKSTEP_MPI_HEADER mpi.h HINTS ${MPI_C_HEADER_DIR} ${MPI_C_INCLUDE_DIRS}
          ${MPI_C_COMPILER_INCLUDE_DIRS} ${CMAKE_C_IMPLICIT_INCLUDE_DIRECTORIES})
file(STRINGS "${LOCKSTEP_MPI_HEADER}" defines REGEX "^#define OMPI_(MAJOR|MINOR|RELEASE)_VERSION")
string(REGEX MATCHALL "[0-9]+" numbers "${defines}")
string(JOIN "." LOCKSTEP_OMPI_VERSION ${numbers})

if(NOT LOCKSTEP_OMPI_VERSION)
    lockstep_leave_out_component("this MPI is not Open MPI" "Build against Open MPI")
    return()
endif()

lockstep_beside_mpicc(LOCKSTEP_OMPI_INFO ompi_info)
execute_process(COMMAND ${LOCKSTEP_OMPI_INFO} --path sysconfdir --parsable
                OUTPUT_VARIABLE LOCKSTEP_OMPI_SYSCONFDIR OUTPUT_STRIP_TRAILING_WHITESPACE
                ERROR_QUIET)
string(REPLACE "path:sysconfdir:" "" LOCKSTEP_OMPI_SYSCONFDIR "${LOCKSTEP_OMPI_SYSCONFDIR}")

if(NOT LOCKSTEP_OMPI_VERSION MATCHES "^(4\\.1|5\\.0|6\\.0)\\.")
    lockstep_leave_out_component("it does not know Open MPI ${LOCKSTEP_OMPI_VERSION}"
                                 "Use Open MPI 4.1, 5.0 or 6.0")
    return()
endif()

get_filename_component(public "${LOCKSTEP_MPI_HEADER}" DIRECTORY)
if(NOT EXISTS "${public}/openmpi/ompi/mca/coll/coll.h")
    lockstep_leave_out_component("Open MPI was installed without its internal headers"
        "Configure Open MPI with --with-devel-headers (Debian: libopenmpi-dev)")
    return()
endif()

set(folders "${public}/openmpi")
# Where Open MPI keeps the headers of the libraries that it bundles.
file(GLOB bundled "${public}/openmpi/opal/mca/hwloc/hwloc*/hwloc/include"
     "${public}/openmpi/opal/mca/event/libevent*/libevent"
     "${public}/openmpi/opal/mca/event/libevent*/libevent/include")
list(APPEND folders ${bundled})
if(HWLOC_INCLUDE_DIR)
    list(APPEND folders "${HWLOC_INCLUDE_DIR}")
endif()
if(LOCKSTEP_OMPI_VERSION VERSION_GREATER_EQUAL 5)
    list(APPEND folders "${PROJECT_SOURCE_DIR}/coll_barrier/component/ompi5_headers")
    if(PKG_CONFIG_FOUND AND NOT EXISTS "${public}/pmix.h")
        pkg_check_modules(PMIX QUIET pmix)
        list(APPEND folders ${PMIX_INCLUDE_DIRS})
    endif()
endif()

add_library(lockstep_ompi_internals INTERFACE)
target_include_directories(lockstep_ompi_internals SYSTEM INTERFACE ${folders})
# Only libmpi, which brings in the rest, and only lazily. So another release can load the component
# far enough for it to say why it steps aside.
target_link_libraries(lockstep_ompi_internals INTERFACE MPI::MPI_C)
target_link_options(lockstep_ompi_internals INTERFACE LINKER:-z,lazy)

set(CMAKE_REQUIRED_INCLUDES ${PROJECT_SOURCE_DIR} ${folders})
set(CMAKE_REQUIRED_LIBRARIES MPI::MPI_C)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_REQUIRED_DEFINITIONS -D_GNU_SOURCE)
check_c_source_compiles("#include \"coll_barrier/component/ompi.h\"\nint main(void) { return 0; }"
                        LOCKSTEP_OMPI_HEADERS_COMPILE)
unset(CMAKE_REQUIRED_INCLUDES)
unset(CMAKE_REQUIRED_LIBRARIES)
unset(CMAKE_TRY_COMPILE_TARGET_TYPE)
unset(CMAKE_REQUIRED_DEFINITIONS)
if(NOT LOCKSTEP_OMPI_HEADERS_COMPILE)
    unset(LOCKSTEP_OMPI_HEADERS_COMPILE CACHE)
    lockstep_leave_out_component(
        "Open MPI's internal headers do not compile; they need those of hwloc, libevent and PMIx"
        "Install those (Debian: libhwloc-dev libevent-dev libpmix-dev pkg-config)")
    return()
endif()

set(LOCKSTEP_HAS_COMPONENT ON)
