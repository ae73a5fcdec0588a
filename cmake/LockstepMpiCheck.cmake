# Stops a project that would put Lockstep's MPI and another one into a program. Such a program
# links without a word, and then every process takes itself for rank 0 of 1.
include("${CMAKE_CURRENT_LIST_DIR}/LockstepMpiIdentity.cmake")

# Checks once the whole project has been read, since it may find MPI after Lockstep.
function(_lockstep_check_mpi_at_end name libraries compiler)
    get_property(arranged GLOBAL PROPERTY _lockstep_mpi_name SET)
    if(arranged)
        return()
    endif()
    set_property(GLOBAL PROPERTY _lockstep_mpi_name "${name}")
    set_property(GLOBAL PROPERTY _lockstep_mpi_libraries "${libraries}")
    set_property(GLOBAL PROPERTY _lockstep_mpi_compiler "${compiler}")
    if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
        cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL _lockstep_check_mpi)
    else()
        variable_watch(CMAKE_CURRENT_LIST_DIR _lockstep_check_mpi_after_last_file)
    endif()
endfunction()

function(_lockstep_check_mpi_after_last_file variable access value)
    if(access STREQUAL "MODIFIED_ACCESS" AND value STREQUAL "")
        _lockstep_check_mpi()
    endif()
endfunction()

function(_lockstep_targets_below result folder)
    get_directory_property(targets DIRECTORY "${folder}" BUILDSYSTEM_TARGETS)
    get_directory_property(children DIRECTORY "${folder}" SUBDIRECTORIES)
    foreach(child IN LISTS children)
        _lockstep_targets_below(more "${child}")
        list(APPEND targets ${more})
    endforeach()
    set(${result} "${targets}" PARENT_SCOPE)
endfunction()

function(_lockstep_direct_links result target)
    get_property(links TARGET ${target} PROPERTY INTERFACE_LINK_LIBRARIES)
    get_property(type TARGET ${target} PROPERTY TYPE)
    if(NOT type STREQUAL "INTERFACE_LIBRARY")
        get_property(own TARGET ${target} PROPERTY LINK_LIBRARIES)
        get_property(file TARGET ${target} PROPERTY IMPORTED_LOCATION)
        list(APPEND links ${own} ${file})
    endif()
    # Generator expressions have no value yet, so whatever they mention counts.
    string(REGEX REPLACE "\\$<[A-Za-z_0-9]*:?|>:?" ";" links "${links}")
    set(${result} ${links} PARENT_SCOPE)
endfunction()

# What an item brings in, directly or not: "Lockstep", FindMPI's targets, and MPI's libraries.
# Names decide, because a target that a subfolder imported cannot be seen from here.
function(_lockstep_mpi_links result item)
    get_property(known GLOBAL PROPERTY "_lockstep_links_${item}" SET)
    get_property(found GLOBAL PROPERTY "_lockstep_links_${item}")
    if(item MATCHES "^Lockstep::lockstep(_fortran)?$")
        set(found Lockstep)
    elseif(item MATCHES "^MPI::MPI_(C|CXX|Fortran)$")
        set(found "${item}")
    elseif(NOT TARGET "${item}")
        _lockstep_mpi_libraries(found "${item}")
    elseif(NOT known)
        # Static libraries may link each other in a cycle.
        set_property(GLOBAL PROPERTY "_lockstep_links_${item}" "")
        _lockstep_direct_links(links ${item})
        foreach(link IN LISTS links)
            _lockstep_mpi_links(more "${link}")
            list(APPEND found ${more})
        endforeach()
        list(REMOVE_DUPLICATES found)
        set_property(GLOBAL PROPERTY "_lockstep_links_${item}" "${found}")
    endif()
    set(${result} "${found}" PARENT_SCOPE)
endfunction()

# The remaining arguments are folders that may hold the other MPI's header.
function(_lockstep_refuse_other_mpi target how libraries)
    get_property(ours GLOBAL PROPERTY _lockstep_mpi_libraries)
    _lockstep_mpi_libraries(ours ${ours})
    _lockstep_other_mpi(other "${ours}" "${libraries}")
    if(NOT other)
        return()
    endif()
    get_property(our_name GLOBAL PROPERTY _lockstep_mpi_name)
    get_property(compiler GLOBAL PROPERTY _lockstep_mpi_compiler)
    _lockstep_mpi_name(other_name ${ARGN})
    message(FATAL_ERROR
        "The target ${target} links Lockstep, but this project uses another MPI than Lockstep.\n"
        "  Lockstep:     ${our_name} (${ours})\n"
        "  this project: ${other_name} (${other}), ${how}\n"
        "Configure a new build folder with the MPI of ${compiler}, or use a Lockstep that was "
        "built with this project's MPI. Lockstep::lockstep_threads goes with any MPI.")
endfunction()

function(_lockstep_check_compiler target language)
    get_property(folder TARGET ${target} PROPERTY SOURCE_DIR)
    foreach(fact COMPILER IMPLICIT_LINK_LIBRARIES IMPLICIT_LINK_DIRECTORIES
                 IMPLICIT_INCLUDE_DIRECTORIES)
        get_directory_property(${fact} DIRECTORY "${folder}" DEFINITION CMAKE_${language}_${fact})
    endforeach()
    _lockstep_mpi_libraries_by_name(libraries "${IMPLICIT_LINK_LIBRARIES}"
                                    "${IMPLICIT_LINK_DIRECTORIES}")
    _lockstep_refuse_other_mpi(${target} "through its compiler ${COMPILER}" "${libraries}"
                               ${IMPLICIT_INCLUDE_DIRECTORIES})
endfunction()

# FindMPI keeps what it found in the cache, where every folder sees it.
function(_lockstep_check_found_mpi target language)
    set(files "")
    foreach(name IN LISTS MPI_${language}_LIB_NAMES)
        list(APPEND files "${MPI_${name}_LIBRARY}")
    endforeach()
    _lockstep_mpi_libraries(libraries ${files})
    _lockstep_refuse_other_mpi(${target} "through find_package(MPI) for ${language}" "${libraries}"
        ${MPI_${language}_HEADER_DIR} ${MPI_${language}_F77_HEADER_DIR}
        ${MPI_${language}_COMPILER_INCLUDE_DIRS})
endfunction()

function(_lockstep_check_target target links project_links_mpi)
    foreach(language C CXX Fortran)
        _lockstep_check_compiler(${target} ${language})
        # An MPI that only other targets link is theirs. One that none links was found to run this.
        if("MPI::MPI_${language}" IN_LIST links OR NOT project_links_mpi)
            _lockstep_check_found_mpi(${target} ${language})
        endif()
    endforeach()
    list(FILTER links INCLUDE REGEX "^/")
    get_property(includes TARGET ${target} PROPERTY INCLUDE_DIRECTORIES)
    _lockstep_refuse_other_mpi(${target} "which the target links" "${links}" ${MPI_C_HEADER_DIR}
                               ${MPI_CXX_HEADER_DIR} ${includes})
endfunction()

function(_lockstep_check_mpi)
    if(DEFINED LOCKSTEP_CHECK_MPI AND NOT LOCKSTEP_CHECK_MPI)
        return()
    endif()
    _lockstep_targets_below(targets "${CMAKE_SOURCE_DIR}")
    set(users "")
    set(project_links_mpi FALSE)
    foreach(target IN LISTS targets)
        _lockstep_mpi_links(links ${target})
        get_property(type TARGET ${target} PROPERTY TYPE)
        if("Lockstep" IN_LIST links AND NOT type STREQUAL "INTERFACE_LIBRARY")
            list(APPEND users ${target})
        endif()
        list(REMOVE_ITEM links Lockstep)
        if(links)
            set(project_links_mpi TRUE)
        endif()
    endforeach()
    foreach(target IN LISTS users)
        _lockstep_mpi_links(links ${target})
        _lockstep_check_target(${target} "${links}" ${project_links_mpi})
    endforeach()
endfunction()
