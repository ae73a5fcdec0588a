/* Turns the symbols of C++ and Fortran functions back into the names in the source. */
#ifndef LS_DEMANGLE_H
#define LS_DEMANGLE_H

/* Returns a name such as "mesh::Grid<double>::refine" or "solver::relax", without parameters or
 * return type, which the caller frees. NULL if the symbol is not mangled. */
char *ls_demangle(const char *symbol);

#endif
