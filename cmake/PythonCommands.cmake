# Finds a Python that is new enough, and builds the commands that are written in Python.
set(LOCKSTEP_OLDEST_PYTHON_MINOR 8)
# On RHEL 8, python3 is 3.6, and newer ones stand beside it under these names.
set(LOCKSTEP_VERSIONED_PYTHONS "")
foreach(minor RANGE ${LOCKSTEP_OLDEST_PYTHON_MINOR} 20)
    list(PREPEND LOCKSTEP_VERSIONED_PYTHONS python3.${minor})
endforeach()

# Sets result to the first new enough Python that has the module. Failing that, it is the first new
# enough one, unless ONLY is given. The system's comes first, since its packages are made for it.
function(lockstep_find_python result module)
    set(${result} "" PARENT_SCOPE)
    set(fallback "")
    foreach(python /usr/bin/python3 python3 ${LOCKSTEP_VERSIONED_PYTHONS})
        execute_process(COMMAND ${python} -c "import sys, importlib.util
if sys.version_info >= (3, ${LOCKSTEP_OLDEST_PYTHON_MINOR}):
    print(sys.executable)
    sys.exit(not importlib.util.find_spec('${module}'))"
            RESULT_VARIABLE missing OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
        if(path AND NOT missing)
            set(${result} "${path}" PARENT_SCOPE)
            return()
        elseif(NOT fallback)
            set(fallback "${path}")
        endif()
    endforeach()
    if(NOT "ONLY" IN_LIST ARGN)
        set(${result} "${fallback}" PARENT_SCOPE)
    endif()
endfunction()

# Makes a command that runs the script with a new enough Python, by choice one that has the module.
# The command chooses when it runs, because the tree may be used on other hosts than this one.
function(lockstep_python_command command script module)
    lockstep_find_python(python ${module})
    string(JOIN " " versioned_pythons ${LOCKSTEP_VERSIONED_PYTHONS})
    set(data "${CMAKE_INSTALL_DATADIR}/lockstep")
    lockstep_path_between(data_from_bin "${CMAKE_INSTALL_BINDIR}" "${data}")
    lockstep_path_between(bin_from_data "${data}" "${CMAKE_INSTALL_BINDIR}")
    configure_file("${PROJECT_SOURCE_DIR}/cmake/python-command.in" "${LOCKSTEP_BIN_DIR}/${command}"
                   @ONLY)
    configure_file(${script} "${LOCKSTEP_DATA_DIR}/${command}.py" @ONLY)
    install(PROGRAMS "${LOCKSTEP_BIN_DIR}/${command}" DESTINATION "${CMAKE_INSTALL_BINDIR}")
    install(FILES "${LOCKSTEP_DATA_DIR}/${command}.py" DESTINATION "${data}")
    add_custom_target(${command})
endfunction()

# Puts files of Python packages beside the commands' scripts, each in a folder named like its own.
function(lockstep_python_files)
    foreach(file IN LISTS ARGN)
        string(REGEX MATCH "([^/]+)/[^/]+$" relative "${file}")
        install(FILES "${file}" DESTINATION "${CMAKE_INSTALL_DATADIR}/lockstep/${CMAKE_MATCH_1}")
        configure_file("${file}" "${LOCKSTEP_DATA_DIR}/${relative}" COPYONLY)
    endforeach()
endfunction()
