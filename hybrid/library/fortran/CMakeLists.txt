# As in C, lockstep_threads_fortran needs no MPI, and lockstep_fortran is the same plus the ranks.
set(thread_sources lockstep_calls.f90 lockstep_options.f90 lockstep_threads.f90)
set(rank_sources lockstep_ranks.f90 lockstep.f90 lockstep_handles.c)

function(fortran_library base)
    set(library ${base}_fortran)
    set(modules "${CMAKE_CURRENT_BINARY_DIR}/${base}")
    add_library(${library} SHARED ${ARGN})
    add_library(Lockstep::${library} ALIAS ${library})
    target_link_libraries(${library} PUBLIC ${base})
    target_include_directories(${library} INTERFACE "$<BUILD_INTERFACE:${modules}>"
                               "$<INSTALL_INTERFACE:${CMAKE_INSTALL_LIBDIR}/fortran/${base}>")
    set_target_properties(${library} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1
                          C_VISIBILITY_PRESET hidden Fortran_MODULE_DIRECTORY "${modules}"
                          LIBRARY_OUTPUT_DIRECTORY "${LOCKSTEP_LIB_DIR}" INSTALL_RPATH "$ORIGIN")
    if(LOCKSTEP_TOP_LEVEL)
        install(TARGETS ${library} EXPORT Lockstep LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}")
        install(DIRECTORY "${modules}" DESTINATION "${CMAKE_INSTALL_LIBDIR}/fortran")
    endif()
endfunction()

fortran_library(lockstep_threads ${thread_sources})
if(LOCKSTEP_HAS_FORTRAN_MPI)
    fortran_library(lockstep ${thread_sources} ${rank_sources})
    # Paths, not FindMPI's target: callers get the very MPI that it was built with.
    target_include_directories(lockstep_fortran PUBLIC ${MPI_Fortran_INCLUDE_DIRS})
    target_link_libraries(lockstep_fortran INTERFACE ${MPI_Fortran_LIBRARIES})
endif()

# A module file serves only the compiler that wrote it. Users of another build these.
if(LOCKSTEP_TOP_LEVEL)
    install(FILES ${thread_sources} ${rank_sources} lockstep_options.inc
            DESTINATION "${CMAKE_INSTALL_DATADIR}/lockstep/fortran")
endif()
