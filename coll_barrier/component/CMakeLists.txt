# Everything but fit.c, of which the tests build variants.
file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX /fit.c$)
add_library(cb_component OBJECT ${sources})
target_link_libraries(cb_component PUBLIC cb_common lockstep_ompi_internals)
target_compile_definitions(cb_component PRIVATE LOCKSTEP_VERSION_MAJOR=${PROJECT_VERSION_MAJOR}
                           LOCKSTEP_VERSION_MINOR=${PROJECT_VERSION_MINOR}
                           LOCKSTEP_VERSION_PATCH=${PROJECT_VERSION_PATCH})

function(lockstep_add_component target folder)
    add_library(${target} MODULE "${PROJECT_SOURCE_DIR}/coll_barrier/component/fit.c")
    target_link_libraries(${target} PRIVATE cb_component)
    # Open MPI unloads components and loads them again, but keeps pointers into their classes.
    target_link_options(${target} PRIVATE LINKER:-z,nodelete)
    # Binding a function on its first call would take kilobytes of a user-level thread's stack.
    target_link_options(${target} PRIVATE LINKER:-z,now)
    set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME mca_coll_barrier
                          C_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY "${folder}")
endfunction()
lockstep_add_component(mca_coll_barrier "${LOCKSTEP_LIB_DIR}/openmpi")
install(TARGETS mca_coll_barrier LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}/openmpi")
