# Installs the libraries with their CMake, pkg-config and module files, and makes the packages.
include(CMakePackageConfigHelpers)
set(cmake_folder "${CMAKE_INSTALL_LIBDIR}/cmake/Lockstep")
set(pkg_config_folder "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
set(module_folder "${CMAKE_INSTALL_DATAROOTDIR}/modulefiles/lockstep")

install(TARGETS lockstep lockstep_threads EXPORT Lockstep
        LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}")
file(GLOB headers CONFIGURE_DEPENDS hybrid/include/*)
if(NOT LOCKSTEP_HAS_MPI)
    list(FILTER headers EXCLUDE REGEX "/lockstep\\.h$")
endif()
install(FILES ${headers} DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")

install(EXPORT Lockstep NAMESPACE Lockstep:: FILE LockstepTargets.cmake
        DESTINATION "${cmake_folder}")
write_basic_package_version_file(LockstepConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
# Not in the build folder's top, where find_package would take it for an installation.
configure_file(cmake/LockstepConfig.cmake.in package/LockstepConfig.cmake @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/package/LockstepConfig.cmake"
        "${PROJECT_BINARY_DIR}/LockstepConfigVersion.cmake" cmake/LockstepMpiCheck.cmake
        cmake/LockstepMpiIdentity.cmake DESTINATION "${cmake_folder}")

lockstep_path_between(prefix_from_pkg_config "${pkg_config_folder}" .)
lockstep_path_between(lib_from_prefix . "${CMAKE_INSTALL_LIBDIR}")
lockstep_path_between(include_from_prefix . "${CMAKE_INSTALL_INCLUDEDIR}")
function(lockstep_install_pkg_config library cflags libs)
    configure_file(cmake/lockstep.pc.in ${library}.pc @ONLY)
    install(FILES "${PROJECT_BINARY_DIR}/${library}.pc" DESTINATION "${pkg_config_folder}")
endfunction()
lockstep_install_pkg_config(lockstep_threads "" "")
if(LOCKSTEP_HAS_MPI)
    list(TRANSFORM MPI_C_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE mpi_flags)
    string(JOIN " " mpi_flags ${mpi_flags} -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX)
    string(JOIN " " mpi_libraries ${MPI_C_LIBRARIES})
    lockstep_install_pkg_config(lockstep "${mpi_flags}" "${mpi_libraries}")
else()
    lockstep_install_pkg_config(lockstep "" "")
endif()
if(TARGET lockstep_threads_fortran)
    lockstep_install_pkg_config(lockstep_threads_fortran "-I\${libdir}/fortran/lockstep_threads"
                                -llockstep_threads)
endif()
if(TARGET lockstep_fortran)
    list(TRANSFORM MPI_Fortran_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE mpi_flags)
    string(JOIN " " flags "-I\${libdir}/fortran/lockstep" ${mpi_flags})
    string(JOIN " " libraries -llockstep ${MPI_Fortran_LIBRARIES})
    lockstep_install_pkg_config(lockstep_fortran "${flags}" "${libraries}")
endif()

lockstep_path_between(prefix_from_module "${module_folder}" .)
lockstep_path_between(bin_from_prefix . "${CMAKE_INSTALL_BINDIR}")
lockstep_path_between(man_from_prefix . "${CMAKE_INSTALL_MANDIR}")
configure_file(cmake/modulefile.in modulefile @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/modulefile" DESTINATION "${module_folder}"
        RENAME ${PROJECT_VERSION})

include(InstallDocs)
include(BinaryPackages)
