# Installs the manual. It keeps the source tree's layout, with every file that a page links to.
set(destination "${CMAKE_INSTALL_DOCDIR}")
install(FILES README.md LICENSE DESTINATION "${destination}")
install(DIRECTORY docs DESTINATION "${destination}" PATTERN man EXCLUDE
        PATTERN CMakeLists.txt EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY hostfiles DESTINATION "${destination}")
install(DIRECTORY tests/package/consumer DESTINATION "${destination}/tests/package")

# Each command that is built gets its man page.
file(GLOB pages CONFIGURE_DEPENDS docs/man/*.1)
foreach(page IN LISTS pages)
    get_filename_component(command "${page}" NAME_WE)
    if(TARGET ${command})
        install(FILES "${page}" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
    endif()
endforeach()
