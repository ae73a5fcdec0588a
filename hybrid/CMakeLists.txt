add_library(ls_teams STATIC levels/clock_match.c levels/flush.c levels/instant.c levels/margin.c
            levels/p2p_barrier.c levels/send_counts.c
            levels/sequence.c setup/exchange.c setup/member.c setup/plan.c setup/team.c setup/text.c
            setup/tuning.c diagnosis/running_time.c)
target_link_libraries(ls_teams PUBLIC ls_shm)
set_target_properties(ls_teams PROPERTIES C_VISIBILITY_PRESET hidden)

add_library(ls_forms OBJECT library/aligned.c library/barrier.c library/errors.c library/forms.c
            library/free.c library/missing.c library/threads.c)

# lockstep_threads needs no MPI. lockstep is the same plus the barriers that span ranks.
foreach(library lockstep lockstep_threads)
    add_library(${library} SHARED $<TARGET_OBJECTS:ls_forms>)
    add_library(Lockstep::${library} ALIAS ${library})
    target_link_libraries(${library} PRIVATE ls_teams)
    target_include_directories(${library} INTERFACE
        "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>" $<INSTALL_INTERFACE:include>)
    target_link_options(${library} PRIVATE
        "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/library/exports.map"
        LINKER:-Bsymbolic-functions)
    set_target_properties(${library} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1
                          LIBRARY_OUTPUT_DIRECTORY "${LOCKSTEP_LIB_DIR}")
endforeach()

if(LOCKSTEP_HAS_MPI)
    add_library(ls_setup STATIC setup/contact.c setup/group.c setup/placement.c setup/setup.c
                setup/slot.c)
    target_link_libraries(ls_setup PUBLIC ls_teams ls_grouping)
    set_target_properties(ls_setup PROPERTIES C_VISIBILITY_PRESET hidden)

    file(GLOB sources CONFIGURE_DEPENDS diagnosis/*.c)
    list(FILTER sources EXCLUDE REGEX /libdw.c$)
    add_library(ls_diagnosis STATIC ${sources})
    target_link_libraries(ls_diagnosis PUBLIC ls_setup ${CMAKE_DL_LIBS} rt)
    set_target_properties(ls_diagnosis PROPERTIES C_VISIBILITY_PRESET hidden)
    option(LOCKSTEP_WITH_LIBDW "Give files and lines in timeouts and reports, with libdw" ON)
    find_path(LIBDW_INCLUDE_DIR elfutils/libdwfl.h)
    if(LOCKSTEP_WITH_LIBDW AND LIBDW_INCLUDE_DIR)
        target_sources(ls_diagnosis PRIVATE diagnosis/libdw.c)
        target_compile_definitions(ls_diagnosis PUBLIC HAS_LIBDW)
        target_include_directories(ls_diagnosis SYSTEM PRIVATE ${LIBDW_INCLUDE_DIR})
    endif()

    # A thread that answers a search may outlive the last barrier.
    target_link_options(lockstep PRIVATE LINKER:-z,nodelete)
    target_sources(lockstep PRIVATE library/absent_ranks.c library/mpi_transport.c library/ranks.c
                   library/teardown.c library/topology.c)
    # Callers get the very MPI that it was built with, whichever their own search would find.
    target_link_libraries(lockstep PRIVATE ls_diagnosis MPI::MPI_C INTERFACE ${MPI_C_LIBRARIES})
    target_include_directories(lockstep SYSTEM INTERFACE ${MPI_C_INCLUDE_DIRS})
    # For C++ callers: with this, mpi.h does not ask for a library of C++ bindings.
    target_compile_definitions(lockstep INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()
