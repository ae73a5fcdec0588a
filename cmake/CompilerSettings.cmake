# Flags for every target, and a build tree laid out like the installed one.
if(LOCKSTEP_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

set(warnings -Wall -Wextra $<$<BOOL:${LOCKSTEP_WERROR}>:-Werror>)
add_compile_options("$<$<COMPILE_LANGUAGE:C>:${warnings};-Wshadow>"
                    "$<$<COMPILE_LANG_AND_ID:Fortran,GNU>:${warnings};-std=f2018>")
add_compile_definitions(_GNU_SOURCE LOCKSTEP_VERSION="${PROJECT_VERSION}")
include_directories("${PROJECT_SOURCE_DIR}")
if(LOCKSTEP_SANITIZE)
    add_compile_options(-fsanitize=${LOCKSTEP_SANITIZE} -fno-sanitize-recover=all
                        -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${LOCKSTEP_SANITIZE})
endif()

include(GNUInstallDirs)
set(LOCKSTEP_BIN_DIR "${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_BINDIR}")
set(LOCKSTEP_LIB_DIR "${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR}")
set(LOCKSTEP_LIBEXEC_DIR "${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBEXECDIR}/lockstep")
# The parts find each other by these relative paths.
file(RELATIVE_PATH LOCKSTEP_LIB_FROM_BIN "${LOCKSTEP_BIN_DIR}" "${LOCKSTEP_LIB_DIR}")
file(RELATIVE_PATH LOCKSTEP_LIBEXEC_FROM_BIN "${LOCKSTEP_BIN_DIR}" "${LOCKSTEP_LIBEXEC_DIR}")
file(RELATIVE_PATH LOCKSTEP_LIBEXEC_FROM_LIB "${LOCKSTEP_LIB_DIR}" "${LOCKSTEP_LIBEXEC_DIR}")
add_compile_definitions(LOCKSTEP_LIB_FROM_BIN="${LOCKSTEP_LIB_FROM_BIN}"
                        LOCKSTEP_LIBEXEC_FROM_BIN="${LOCKSTEP_LIBEXEC_FROM_BIN}"
                        LOCKSTEP_LIBEXEC_FROM_LIB="${LOCKSTEP_LIBEXEC_FROM_LIB}")

# The installed tree can be moved, and keeps finding the MPI that it was built with.
set(CMAKE_INSTALL_RPATH "$ORIGIN/${LOCKSTEP_LIB_FROM_BIN}")
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
# CMake would pad the build tree's paths with empty entries, which name the working directory.
set(CMAKE_BUILD_WITH_INSTALL_RPATH ON)
