add_subdirectory(stacks)
if(LOCKSTEP_TOOLS)
    add_subdirectory(report)
endif()
