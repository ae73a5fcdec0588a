# The shim goes into every process of a job, so it links no MPI and no sanitizer.
add_library(lockstep_preload SHARED shim.c libraries.c loader.c presence.c ../parameters/say.c
            ../parameters/sign_of_life.c)
target_include_directories(lockstep_preload SYSTEM PRIVATE ${MPI_C_INCLUDE_DIRS})
target_link_libraries(lockstep_preload PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
target_compile_options(lockstep_preload PRIVATE -fno-sanitize=all)
# presence.c needs one symbol version. If the MPI's MPI_Init has a version, ours takes that name, so
# that calls which ask for it still bind to the shim.
execute_process(COMMAND ${CMAKE_OBJDUMP} -T "${mpi_library}" OUTPUT_VARIABLE symbols ERROR_QUIET)
set(version LOCKSTEP)
if(symbols MATCHES "[0-9a-f]+ +([A-Za-z_][A-Za-z0-9_.]*) +MPI_Init\n"
   AND NOT CMAKE_MATCH_1 STREQUAL "Base")
    set(version ${CMAKE_MATCH_1})
endif()
file(GENERATE OUTPUT shim.map CONTENT "${version} { lockstep_preload_stand_down; };\n")
target_link_options(lockstep_preload PRIVATE -fno-sanitize=all LINKER:--as-needed LINKER:-z,now
                    "LINKER:--version-script=${CMAKE_CURRENT_BINARY_DIR}/shim.map")
set_target_properties(lockstep_preload PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${LOCKSTEP_LIB_DIR}")

add_library(lockstep_layer MODULE constructors.c front.c handle.c handshake.c keys.c layer.c
            process.c real.c scope.c sends.c)
target_link_libraries(lockstep_layer PRIVATE cb_common ls_mpi)
# The loader binds it at once if it can. An older release of the MPI may lack a call, though, which
# the program then cannot reach either.
target_link_options(lockstep_layer PRIVATE LINKER:-z,lazy)
set_target_properties(lockstep_layer PROPERTIES PREFIX ""
                      LIBRARY_OUTPUT_DIRECTORY "${LOCKSTEP_LIB_DIR}/lockstep")

install(TARGETS lockstep_preload LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}")
install(TARGETS lockstep_layer LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}/lockstep")
