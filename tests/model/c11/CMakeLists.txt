if(LOCKSTEP_SANITIZE OR CMAKE_CROSSCOMPILING)
    return()
endif()
include(CheckLanguage)
check_language(CXX)
find_path(RELACY_INCLUDE_DIR relacy/relacy.hpp)
if(NOT CMAKE_CXX_COMPILER OR NOT RELACY_INCLUDE_DIR)
    message(NOTICE "Lockstep: the check of memory orderings is left out; it needs a C++ compiler "
                   "and Relacy (relacy-dev).")
    return()
endif()
enable_language(CXX)

set(product counter_tree.c flags.c level.c region.c shm_barrier.c wakeup.c topology/cache_line.c
    topology/shape.c)
list(TRANSFORM product PREPEND "${PROJECT_SOURCE_DIR}/shm_layer/")
add_library(model_checked OBJECT EXCLUDE_FROM_ALL ${product} agreement_scenarios.c
            barrier_scenarios.c slot_scenarios.c "${PROJECT_SOURCE_DIR}/hybrid/setup/agreement.c"
            "${PROJECT_SOURCE_DIR}/hybrid/setup/exchange.c")
# Unoptimized, so that every access in the source reaches the checker.
target_compile_options(model_checked PRIVATE -O0 -U_FORTIFY_SOURCE -fsanitize=thread
                       -ffunction-sections -include "${CMAKE_CURRENT_SOURCE_DIR}/atomics.h")

add_executable(check_orderings EXCLUDE_FROM_ALL check_orderings.c checker.cpp futex.c
               litmus.c plain_accesses.c sites.c)
target_include_directories(check_orderings SYSTEM PRIVATE "${RELACY_INCLUDE_DIR}")
target_compile_definitions(check_orderings PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# Relacy switches stacks with longjmp, which the fortified one refuses.
target_compile_options(check_orderings PRIVATE -O1 -g0 -U_FORTIFY_SOURCE
                       "$<$<COMPILE_LANGUAGE:CXX>:${warnings}>")
# Relacy replaces operator delete, but not the sized one of later standards.
set_target_properties(check_orderings PROPERTIES CXX_STANDARD 11)
target_link_libraries(check_orderings PRIVATE model_checked ls_schedule)
# Dropping unused functions spares linking all that they call.
target_link_options(check_orderings PRIVATE
                    LINKER:--gc-sections,--wrap=memset,--wrap=memcpy,--wrap=syscall
                    LINKER:--wrap=ls_exchange_poll)

# Built on demand, so that other builds do not wait for Relacy's templates.
add_test(NAME model.build_orderings
         COMMAND ${CMAKE_COMMAND} --build "${PROJECT_BINARY_DIR}" --target check_orderings)
add_test(NAME model.orderings COMMAND check_orderings)
set_tests_properties(model.build_orderings PROPERTIES FIXTURES_SETUP orderings)
set_tests_properties(model.orderings PROPERTIES FIXTURES_REQUIRED orderings)
set_tests_properties(model.build_orderings model.orderings PROPERTIES LABELS model TIMEOUT 300)
