# What cpack writes: a tarball, and a .deb and an .rpm where their tools are installed.
set(CPACK_GENERATOR TGZ)
find_program(LOCKSTEP_DPKG_SHLIBDEPS dpkg-shlibdeps)
if(LOCKSTEP_DPKG_SHLIBDEPS)
    list(APPEND CPACK_GENERATOR DEB)
endif()
find_program(LOCKSTEP_RPMBUILD rpmbuild)
if(LOCKSTEP_RPMBUILD)
    list(APPEND CPACK_GENERATOR RPM)
endif()

set(CPACK_PACKAGE_NAME lockstep)
set(CPACK_PACKAGE_CONTACT "The Lockstep authors")
set(CPACK_PACKAGE_VENDOR "${CPACK_PACKAGE_CONTACT}")
set(CPACK_PACKAGE_DESCRIPTION "A faster MPI_Barrier, a barrier library and benchmark tools.")
set(CPACK_STRIP_FILES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

set(CPACK_RPM_FILE_NAME RPM-DEFAULT)
set(CPACK_RPM_PACKAGE_LICENSE BSD-3-Clause)
set(CPACK_RPM_PACKAGE_GROUP Development/Libraries)
set(CPACK_RPM_PACKAGE_DESCRIPTION "${CPACK_PACKAGE_DESCRIPTION}")
set(CPACK_RPM_PACKAGE_RELOCATABLE ON)
# These folders belong to other packages.
set(shared_folders "${CMAKE_INSTALL_LIBDIR}/cmake" "${CMAKE_INSTALL_LIBDIR}/pkgconfig"
    "${CMAKE_INSTALL_LIBDIR}/openmpi" "${CMAKE_INSTALL_LIBEXECDIR}" "${CMAKE_INSTALL_MANDIR}"
    "${CMAKE_INSTALL_MANDIR}/man1" "${CMAKE_INSTALL_DATAROOTDIR}/modulefiles")
list(TRANSFORM shared_folders PREPEND /usr/
     OUTPUT_VARIABLE CPACK_RPM_EXCLUDE_FROM_AUTO_FILELIST_ADDITION)
# Links under /usr/lib/.build-id would keep the package from being moved. Red Hat's MPI packages
# provide their libraries under names of their own, so the MPI is required by package instead.
set(CPACK_RPM_SPEC_MORE_DEFINE "%define _build_id_links none
%global __requires_exclude ^lib(mpi|open-pal|open-rte)")

# Debian's name for the package with the launcher, and Red Hat's for the MPI.
set(debian_needs "")
set(rpm_needs "")
if(LOCKSTEP_OMPI_VERSION OR LOCKSTEP_MPI_NAME MATCHES "^Open MPI")
    set(debian_needs openmpi-bin)
    set(rpm_needs openmpi)
elseif(LOCKSTEP_MPI_NAME MATCHES "^MPICH")
    set(debian_needs mpich)
    set(rpm_needs mpich)
endif()
if(NOT TARGET lockstep-exec)
    set(debian_needs "")
elseif(TARGET lockstep-bench)
    list(APPEND debian_needs python3)
    list(APPEND rpm_needs python3)
    set(CPACK_DEBIAN_PACKAGE_RECOMMENDS python3-matplotlib)
    set(CPACK_RPM_PACKAGE_SUGGESTS python3-matplotlib)
endif()
# A site whose MPI comes from another package names it with -D.
if(NOT DEFINED CPACK_DEBIAN_PACKAGE_DEPENDS)
    string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS ${debian_needs})
endif()
if(NOT DEFINED CPACK_RPM_PACKAGE_REQUIRES)
    string(JOIN ", " CPACK_RPM_PACKAGE_REQUIRES ${rpm_needs})
endif()
include(CPack)
