# A new algorithm is a new file here and a row in algorithms.h.
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(ls_schedule STATIC ${sources})
set_target_properties(ls_schedule PROPERTIES C_VISIBILITY_PRESET hidden)
