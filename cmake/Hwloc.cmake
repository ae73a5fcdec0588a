# Looks for hwloc, which lets a node's tree follow its caches and packages. Sets LOCKSTEP_HAS_HWLOC.
include(CheckCSourceCompiles)
include(CMakePushCheckState)

# The prefixes in which the MPI may have brought an hwloc: that of the one it loads, and its own.
function(lockstep_hwloc_hints result)
    set(files ${LOCKSTEP_MPI_LIBRARIES} "${MPI_C_COMPILER}")
    if(NOT CMAKE_CROSSCOMPILING)
        execute_process(COMMAND ldd ${LOCKSTEP_MPI_LIBRARIES} OUTPUT_VARIABLE loaded ERROR_QUIET)
        if(loaded MATCHES "libhwloc[^ ]* => (/[^\n]*) \\(0x")
            list(PREPEND files "${CMAKE_MATCH_1}")
        endif()
    endif()
    list(TRANSFORM files REPLACE "/(bin|lib|lib64)/[^/]*$" "")
    # The system's own folders are searched last anyway.
    list(REMOVE_ITEM files "" /usr)
    set(${result} ${files} PARENT_SCOPE)
endfunction()

lockstep_hwloc_hints(hints)
find_path(HWLOC_INCLUDE_DIR hwloc.h HINTS ${hints} PATH_SUFFIXES include)
find_library(HWLOC_LIBRARY hwloc HINTS "${HWLOC_INCLUDE_DIR}/.." ${hints} PATH_SUFFIXES lib64 lib)
if(NOT HWLOC_INCLUDE_DIR OR NOT HWLOC_LIBRARY)
    set(LOCKSTEP_WHY_NO_HWLOC "hwloc was not found with its headers")
    return()
endif()

# Before 2.1, hwloc cannot read the topology without moving the caller from CPU to CPU.
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_INCLUDES "${HWLOC_INCLUDE_DIR}")
set(CMAKE_REQUIRED_LIBRARIES "${HWLOC_LIBRARY}")
check_c_source_compiles("#include <hwloc.h>
    _Static_assert(HWLOC_API_VERSION >= 0x00020100, \"too old\");
    int main(void) { return hwloc_topology_set_components(0, 0, 0); }" LOCKSTEP_HWLOC_WORKS)
cmake_pop_check_state()
if(NOT LOCKSTEP_HWLOC_WORKS)
    set(LOCKSTEP_WHY_NO_HWLOC "the hwloc in ${HWLOC_INCLUDE_DIR} is older than 2.1 or does not link")
    # The next configure searches again.
    foreach(entry LOCKSTEP_HWLOC_WORKS HWLOC_INCLUDE_DIR HWLOC_LIBRARY)
        set(found "${${entry}}")
        unset(${entry} CACHE)
        set(${entry} "${found}")
    endforeach()
    return()
endif()

set(LOCKSTEP_HAS_HWLOC ON)
