# Installs the manual. It keeps the source tree's layout, with every file that a page links to.
set(destination share/doc/lockstep)
install(FILES README.md LICENSE DESTINATION ${destination})
install(DIRECTORY docs DESTINATION ${destination} PATTERN man EXCLUDE
        PATTERN CMakeLists.txt EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY hostfiles DESTINATION ${destination})
install(DIRECTORY tests/package/consumer DESTINATION ${destination}/tests/package)
