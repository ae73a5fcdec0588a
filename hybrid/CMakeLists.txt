add_library(ls_teams STATIC levels/p2p_barrier.c levels/sequence.c setup/exchange.c setup/member.c
            setup/placement.c setup/plan.c setup/team.c setup/text.c setup/tuning.c
            diagnosis/send_queue.c)
target_link_libraries(ls_teams PUBLIC ls_shm)
set_target_properties(ls_teams PROPERTIES C_VISIBILITY_PRESET hidden)

add_library(ls_forms OBJECT library/barrier.c library/errors.c library/forms.c library/missing.c
            library/threads.c)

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
    add_library(ls_setup STATIC setup/setup.c)
    target_link_libraries(ls_setup PUBLIC ls_teams ls_grouping)
    set_target_properties(ls_setup PROPERTIES C_VISIBILITY_PRESET hidden)

    target_sources(lockstep PRIVATE library/absent_ranks.c library/mpi_transport.c library/ranks.c
                   library/teardown.c library/topology.c)
    # Callers get the very MPI that it was built with, whichever their own search would find.
    target_link_libraries(lockstep PRIVATE ls_setup MPI::MPI_C INTERFACE ${MPI_C_LIBRARIES})
    target_include_directories(lockstep SYSTEM INTERFACE ${MPI_C_INCLUDE_DIRS})
    # For C++ callers: with this, mpi.h does not ask for a library of C++ bindings.
    target_compile_definitions(lockstep INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()
