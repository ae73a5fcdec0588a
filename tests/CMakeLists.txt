add_library(test_forms STATIC common/forms.c common/time_step.c)
target_include_directories(test_forms PUBLIC "${PROJECT_SOURCE_DIR}/hybrid/include")

add_subdirectory(unit)
add_subdirectory(model)

lockstep_find_python(LOCKSTEP_PYTHON matplotlib)
if(NOT LOCKSTEP_PYTHON)
    message(NOTICE "Lockstep: the tests that launch jobs are left out; they need Python 3.")
    return()
endif()
lockstep_find_python(LOCKSTEP_MPI4PY mpi4py ONLY)

# Registers test_NAME.py of the current folder, for the route that lockstep-exec takes by itself.
# With BY_LAYER, where that is the component, it is run by the layer too, under the label `layer`.
function(driver_test group name)
    if(NOT LOCKSTEP_HAS_COMPONENT)
        add_driver(${group}.${name} ${group} ${name} preload)
        return()
    endif()
    add_driver(${group}.${name} ${group} ${name} component)
    if("BY_LAYER" IN_LIST ARGN)
        add_driver(${group}.${name}.layer layer ${name} preload)
    endif()
endfunction()

function(add_driver test label name route)
    add_test(NAME ${test} COMMAND ${LOCKSTEP_PYTHON} -B "${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py")
    set(environment "PYTHONPATH=${PROJECT_SOURCE_DIR}/tests"
        "LOCKSTEP_TEST_BUILD=${PROJECT_BINARY_DIR}" "LOCKSTEP_TEST_MPIRUN=${LOCKSTEP_MPIRUN}"
        "LOCKSTEP_TEST_MPICC=${MPI_C_COMPILER}" "LOCKSTEP_TEST_OPEN_MPI=${LOCKSTEP_OMPI_VERSION}"
        "LOCKSTEP_TEST_OMPI_INFO=${LOCKSTEP_OMPI_INFO}" "LOCKSTEP_TEST_MPI4PY=${LOCKSTEP_MPI4PY}"
        "LOCKSTEP_TEST_SANITIZE=${LOCKSTEP_SANITIZE}" "LOCKSTEP_TEST_ROUTE=${route}"
        "LOCKSTEP_TEST_DIAGNOSIS=$<BOOL:${LOCKSTEP_WITH_DIAGNOSIS}>")
    set_tests_properties(${test} PROPERTIES LABELS ${label} TIMEOUT 600 RUN_SERIAL ON
                         SKIP_RETURN_CODE 77 ENVIRONMENT "${environment}")
endfunction()

if(LOCKSTEP_HAS_MPI)
    add_subdirectory(mpi)
endif()
if(LOCKSTEP_TOOLS AND LOCKSTEP_OMPI_VERSION MATCHES "^4")
    add_subdirectory(cluster)
    add_subdirectory(slurm)
endif()
if(TARGET lockstep-where AND TARGET lockstep-stacks)
    add_subdirectory(where)
endif()
add_subdirectory(fortran)
add_subdirectory(tools)
if(LOCKSTEP_HAS_COMPONENT AND TARGET lockstep-bench AND NOT LOCKSTEP_SANITIZE AND
   LOCKSTEP_WITH_DIAGNOSIS)
    add_subdirectory(package)
endif()
