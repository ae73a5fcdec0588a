option(LOCKSTEP_WITH_LIBDW "Build the stack reader, if elfutils' libdw is found" ON)
find_path(LIBDW_INCLUDE_DIR elfutils/libdwfl.h)
find_library(LIBDW_LIBRARY NAMES dw libdw.so.1)
set(has_reader OFF)
if(LOCKSTEP_WITH_LIBDW AND LIBDW_INCLUDE_DIR AND LIBDW_LIBRARY AND
   CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|aarch64|ppc64le)$")
    set(has_reader ON)
endif()

# The part that is linked into ranks and into lockstep-where. It starts the reader.
add_library(ls_stacks STATIC call_names.c modules.c printable.c proc.c reader.c spawn.c
            thread_place.c)
target_link_libraries(ls_stacks PUBLIC Threads::Threads ${CMAKE_DL_LIBS})
target_compile_definitions(ls_stacks PRIVATE LOCKSTEP_HAS_READER=$<BOOL:${has_reader}>)
set_target_properties(ls_stacks PROPERTIES C_VISIBILITY_PRESET hidden)

if(has_reader)
    file(GLOB sources CONFIGURE_DEPENDS program/*.c)
    add_executable(lockstep-stacks ${sources})
    target_include_directories(lockstep-stacks SYSTEM PRIVATE ${LIBDW_INCLUDE_DIR})
    target_link_libraries(lockstep-stacks PRIVATE ls_stacks ${LIBDW_LIBRARY})
    set_target_properties(lockstep-stacks PROPERTIES
                          RUNTIME_OUTPUT_DIRECTORY "${LOCKSTEP_LIBEXEC_DIR}")
    install(TARGETS lockstep-stacks RUNTIME DESTINATION "${CMAKE_INSTALL_LIBEXECDIR}/lockstep")
endif()

# Without the reader, it still finds the ranks and gives their states.
if(LOCKSTEP_TOOLS)
    file(GLOB sources CONFIGURE_DEPENDS where/*.c)
    add_executable(lockstep-where ${sources})
    target_link_libraries(lockstep-where PRIVATE ls_stacks)
    set_target_properties(lockstep-where PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${LOCKSTEP_BIN_DIR}")
    install(TARGETS lockstep-where RUNTIME DESTINATION "${CMAKE_INSTALL_BINDIR}")
endif()
