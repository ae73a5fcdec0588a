add_library(ls_forms OBJECT aligned.c barrier.c errors.c forms.c
            free.c missing.c reduction.c serial.c threads.c)

# lockstep_threads needs no MPI. lockstep is the same plus the barriers that span ranks.
foreach(library lockstep lockstep_threads)
    add_library(${library} SHARED $<TARGET_OBJECTS:ls_forms>)
    add_library(Lockstep::${library} ALIAS ${library})
    target_link_libraries(${library} PRIVATE ls_teams)
    target_include_directories(${library} INTERFACE
        "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/hybrid/include>"
        "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
    target_link_options(${library} PRIVATE
        "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map"
        LINKER:-Bsymbolic-functions)
    set_target_properties(${library} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1
                          LIBRARY_OUTPUT_DIRECTORY "${LOCKSTEP_LIB_DIR}")
endforeach()
target_link_libraries(lockstep_threads PRIVATE ls_no_transport)

if(LOCKSTEP_HAS_MPI)
    # The preloaded layer uses these two as well.
    add_library(ls_mpi STATIC mpi_map.c mpi_transport.c)
    target_link_libraries(ls_mpi PUBLIC ls_setup MPI::MPI_C)
    set_target_properties(ls_mpi PROPERTIES C_VISIBILITY_PRESET hidden)

    # A thread that answers a search may outlive the last barrier.
    target_link_options(lockstep PRIVATE LINKER:-z,nodelete)
    target_sources(lockstep PRIVATE absent_ranks.c rank_reduction.c ranks.c teardown.c topology.c)
    if(LOCKSTEP_WITH_DIAGNOSIS)
        target_link_libraries(lockstep PRIVATE ls_timeout)
    endif()
    # Callers get the very MPI that it was built with, whichever their own search would find.
    target_link_libraries(lockstep PRIVATE ls_mpi INTERFACE ${MPI_C_LIBRARIES})
    target_include_directories(lockstep SYSTEM INTERFACE ${MPI_C_INCLUDE_DIRS})
    # For C++ callers: with this, mpi.h does not ask for a library of C++ bindings.
    target_compile_definitions(lockstep INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()
