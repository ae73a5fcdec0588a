add_library(test_forms STATIC common/forms.c)
target_include_directories(test_forms PUBLIC "${PROJECT_SOURCE_DIR}/hybrid/include")

add_subdirectory(unit)
add_subdirectory(model)

lockstep_find_python(LOCKSTEP_PYTHON matplotlib)
if(NOT LOCKSTEP_PYTHON)
    message(NOTICE "Lockstep: the tests that launch jobs are left out; they need Python 3.")
    return()
endif()
lockstep_find_python(LOCKSTEP_MPI4PY mpi4py ONLY)

# Registers test_NAME.py of the current folder.
function(driver_test group name)
    add_test(NAME ${group}.${name}
             COMMAND ${LOCKSTEP_PYTHON} -B "${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py")
    set(environment "PYTHONPATH=${PROJECT_SOURCE_DIR}/tests"
        "LOCKSTEP_TEST_BUILD=${PROJECT_BINARY_DIR}" "LOCKSTEP_TEST_MPIRUN=${LOCKSTEP_MPIRUN}"
        "LOCKSTEP_TEST_MPICC=${MPI_C_COMPILER}" "LOCKSTEP_TEST_OPEN_MPI=${LOCKSTEP_OMPI_VERSION}"
        "LOCKSTEP_TEST_OMPI_INFO=${LOCKSTEP_OMPI_INFO}" "LOCKSTEP_TEST_MPI4PY=${LOCKSTEP_MPI4PY}"
        "LOCKSTEP_TEST_SANITIZE=${LOCKSTEP_SANITIZE}")
    set_tests_properties(${group}.${name} PROPERTIES LABELS ${group} TIMEOUT 600 RUN_SERIAL ON
                         SKIP_RETURN_CODE 77 ENVIRONMENT "${environment}")
endfunction()

if(LOCKSTEP_HAS_MPI)
    add_subdirectory(mpi)
endif()
if(LOCKSTEP_HAS_COMPONENT AND LOCKSTEP_OMPI_VERSION VERSION_LESS 5)
    add_subdirectory(cluster)
    add_subdirectory(slurm)
endif()
add_subdirectory(fortran)
add_subdirectory(tools)
if(LOCKSTEP_HAS_COMPONENT AND TARGET lockstep-bench AND NOT LOCKSTEP_SANITIZE)
    add_subdirectory(package)
endif()
