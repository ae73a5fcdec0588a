# Where the parts are installed, and where they are built. They find each other by relative paths,
# so the build tree has the installed tree's shape, and both can be moved.
set(given_doc_dir "${CMAKE_INSTALL_DOCDIR}")
include(GNUInstallDirs)
if(NOT given_doc_dir)
    # The default would have the project's capital letter, which no other folder has.
    set(CMAKE_INSTALL_DOCDIR "${CMAKE_INSTALL_DATAROOTDIR}/doc/lockstep")
endif()

# The root is the prefix, or the nearest folder above it that holds every part.
get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}" ABSOLUTE BASE_DIR "${CMAKE_BINARY_DIR}")
set(root "${prefix}")
foreach(kind BIN LIB LIBEXEC INCLUDE DATAROOT DATA MAN DOC)
    get_filename_component(full_${kind} "${CMAKE_INSTALL_${kind}DIR}" ABSOLUTE BASE_DIR "${prefix}")
    file(RELATIVE_PATH relative "${prefix}" "${full_${kind}}")
    # An absolute folder inside the prefix must follow `cmake --install --prefix` and cpack.
    if(relative AND NOT relative MATCHES "^\\.\\.(/|$)")
        set(CMAKE_INSTALL_${kind}DIR "${relative}")
    endif()
    file(RELATIVE_PATH relative "${root}" "${full_${kind}}")
    string(REGEX MATCH "^(\\.\\.(/|$))+" upwards "${relative}")
    get_filename_component(root "${root}/${upwards}" ABSOLUTE)
endforeach()

# Sets result to the path from one installed folder to another. Either may be relative to the prefix.
function(lockstep_path_between result from to)
    foreach(end from to)
        get_filename_component(${end} "${${end}}" ABSOLUTE BASE_DIR "${LOCKSTEP_PREFIX}")
    endforeach()
    file(RELATIVE_PATH path "${from}" "${to}")
    string(REGEX REPLACE "/$" "" path "${path}")
    if(path STREQUAL "")
        set(path .)
    endif()
    set(${result} "${path}" PARENT_SCOPE)
endfunction()
set(LOCKSTEP_PREFIX "${prefix}")

# build/bin, build/lib and build/libexec always exist. Any other shape is built under build/layout,
# and those three are then links into it.
foreach(kind BIN LIB LIBEXEC DATA)
    lockstep_path_between(in_root_${kind} "${root}" "${full_${kind}}")
endforeach()
set(tree "${PROJECT_BINARY_DIR}")
if(NOT "${in_root_BIN} ${in_root_LIB} ${in_root_LIBEXEC} ${in_root_DATA}" STREQUAL
   "bin lib libexec share")
    string(APPEND tree /layout)
endif()
foreach(kind BIN LIB LIBEXEC)
    string(TOLOWER ${kind} name)
    set(usual "${PROJECT_BINARY_DIR}/${name}")
    if(IS_SYMLINK "${usual}")
        file(REMOVE "${usual}")
    endif()
    if(NOT tree STREQUAL PROJECT_BINARY_DIR)
        if(EXISTS "${usual}")
            # This build folder had the usual shape until now.
            string(TIMESTAMP now %s)
            file(RENAME "${usual}" "${usual}.before-${now}")
        endif()
        file(CREATE_LINK "layout/${in_root_${kind}}" "${usual}" SYMBOLIC)
    endif()
endforeach()
set(LOCKSTEP_BIN_DIR "${tree}/${in_root_BIN}")
set(LOCKSTEP_LIB_DIR "${tree}/${in_root_LIB}")
set(LOCKSTEP_LIBEXEC_DIR "${tree}/${in_root_LIBEXEC}/lockstep")
set(LOCKSTEP_DATA_DIR "${tree}/${in_root_DATA}/lockstep")

lockstep_path_between(LOCKSTEP_LIB_FROM_BIN "${full_BIN}" "${full_LIB}")
lockstep_path_between(LOCKSTEP_LIBEXEC_FROM_BIN "${full_BIN}" "${full_LIBEXEC}/lockstep")
lockstep_path_between(LOCKSTEP_LIBEXEC_FROM_LIB "${full_LIB}" "${full_LIBEXEC}/lockstep")
add_compile_definitions(LOCKSTEP_LIB_FROM_BIN="${LOCKSTEP_LIB_FROM_BIN}"
                        LOCKSTEP_LIBEXEC_FROM_BIN="${LOCKSTEP_LIBEXEC_FROM_BIN}"
                        LOCKSTEP_LIBEXEC_FROM_LIB="${LOCKSTEP_LIBEXEC_FROM_LIB}")

set(CMAKE_INSTALL_RPATH "$ORIGIN/${LOCKSTEP_LIB_FROM_BIN}")
# The installed tree keeps finding the MPI that it was built with.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
# CMake would pad the build tree's paths with empty entries, which name the working directory.
set(CMAKE_BUILD_WITH_INSTALL_RPATH ON)
