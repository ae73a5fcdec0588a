#include "coll_barrier/preload/real.h"

const cb_function *cb_real_functions;
