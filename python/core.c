/* The extension module episeries._core. Its one function, `run`, is the usual path of `solve`,
 * where a few lines of Python would cost as much as a small model's run.
 *
 * It takes an idle Solver (see _solve.py) from a list, sets its parameters, solves without the GIL
 * into a new NumPy array, and puts the Solver back. Anything unusual goes to the Solver's methods:
 * `times` checks new output times, and `finish` deals with warnings, events and failures. */
#include <Python.h>

#define NPY_TARGET_VERSION NPY_1_23_API_VERSION /* the oldest that pyproject.toml allows */
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <numpy/arrayobject.h>

#include "episeries.h"

#include <math.h>
#include <string.h>

/* The arguments of `run`, the items of Solver.parts and of Solver.grid, and attributes' names: two
 * of a Solver, and then those of a Solution. */
enum { IDLE, TO, EVERY, AT, VALUES, ARGUMENT_COUNT };
enum { ADDRESS, SOLUTION_CLASS, COLUMNS, SELECTED, NOTICES, LOGS_EVENTS, CHECKS_FINITE, ORIGIN };
enum { GRID_TO, GRID_EVERY, GRID_TIMES };
enum { NAME_PARTS, NAME_GRID, FIRST_FIELD, NAME_COUNT = FIRST_FIELD + 7 };
static const char *const NAME_TEXTS[NAME_COUNT] = {
    "parts", "grid", "_times", "columns", "values", "_stats", "_selected", "_listed", "_origin"};
static PyObject *names[NAME_COUNT];

static bool set_parameter(epi_solver *solver, PyObject *key, PyObject *value) {
    if (!PyFloat_Check(value) && !PyLong_CheckExact(value)) {
        return false;
    }
    Py_ssize_t length = 0;
    const char *name = PyUnicode_AsUTF8AndSize(key, &length);
    double number = name ? PyFloat_AsDouble(value) : NAN;
    if (!name || PyErr_Occurred()) {
        PyErr_Clear();
        return false;
    }
    return strlen(name) == (size_t)length &&
           epi_solver_set_parameter(solver, name, number, NULL) == EPI_OK;
}

/* False unless `values` is None, or a dictionary of numbers that the solver takes. */
static bool set_parameters(epi_solver *solver, PyObject *values) {
    epi_solver_reset_parameters(solver);
    PyObject *key, *value;
    bool taken = values == Py_None || PyDict_Check(values);
    for (Py_ssize_t at = 0; taken && PyDict_Next(values, &at, &key, &value);) {
        taken = set_parameter(solver, key, value);
    }
    return taken;
}

static bool all_finite(const double *values, size_t count) {
    size_t finite = 0;
    while (finite < count && isfinite(values[finite])) {
        finite++;
    }
    return finite == count;
}

static bool is_plain(PyObject *number) {
    return number == Py_None || PyFloat_Check(number) || PyLong_CheckExact(number);
}

/* The kind is found first, since a date or a duration would be converted to its raw ticks. */
static PyObject *copy_of_numbers(PyObject *at) {
    PyObject *items = PyArray_FromAny(at, NULL, 1, 1, 0, NULL);
    bool numeric = items && PyArray_ISNUMBER((PyArrayObject *)items) &&
                   PyArray_DIM((PyArrayObject *)items, 0) > 0;
    int flags = NPY_ARRAY_DEFAULT | NPY_ARRAY_ENSURECOPY | NPY_ARRAY_ENSUREARRAY;
    PyObject *times = numeric ? PyArray_FROMANY(items, NPY_DOUBLE, 1, 1, flags) : NULL;
    Py_XDECREF(items);
    return times;
}

/* A new reference to a copy of `at`, or to the last run's grid if that is asked for again. In any
 * other case it is NULL, perhaps with an exception. */
static PyObject *plain_times(PyObject *self, PyObject *const *call) {
    if (call[AT] != Py_None) {
        bool alone = call[TO] == Py_None && call[EVERY] == Py_None;
        return alone ? copy_of_numbers(call[AT]) : NULL;
    }
    PyObject *grid = PyObject_GetAttr(self, names[NAME_GRID]);
    bool same =
        grid && grid != Py_None && is_plain(call[TO]) && is_plain(call[EVERY]) &&
        PyObject_RichCompareBool(PyTuple_GetItem(grid, GRID_TO), call[TO], Py_EQ) == 1 &&
        PyObject_RichCompareBool(PyTuple_GetItem(grid, GRID_EVERY), call[EVERY], Py_EQ) == 1;
    PyObject *times = same ? Py_NewRef(PyTuple_GetItem(grid, GRID_TIMES)) : NULL;
    Py_XDECREF(grid);
    return times;
}

static PyObject *times_of(PyObject *self, PyObject *const *call) {
    PyObject *times = plain_times(self, call);
    if (times || (PyErr_Occurred() && !PyErr_ExceptionMatches(PyExc_Exception))) {
        return times;
    }
    PyErr_Clear();
    return PyObject_CallMethod(self, "times", "OOO", call[TO], call[EVERY], call[AT]);
}

static PyObject *new_solution(PyObject *parts, PyObject *times, PyObject *rows,
                              const epi_solver *solver, bool listed) {
    double statistics[EPI_STAT_ERROR + 1];
    for (int stat = 0; stat <= EPI_STAT_ERROR; stat++) {
        statistics[stat] = epi_solver_stat(solver, (epi_stat)stat);
    }
    PyObject *stats = PyBytes_FromStringAndSize((const char *)statistics, sizeof statistics);
    PyTypeObject *type = (PyTypeObject *)PyTuple_GetItem(parts, SOLUTION_CLASS);
    PyObject *solution = stats ? PyType_GenericAlloc(type, 0) : NULL;
    PyObject *columns = PyTuple_GetItem(parts, COLUMNS);
    PyObject *selected = PyTuple_GetItem(parts, SELECTED);
    PyObject *fields[] = {times,
                          columns,
                          rows,
                          stats,
                          selected,
                          listed ? Py_True : Py_False,
                          PyTuple_GetItem(parts, ORIGIN)};
    for (int name = FIRST_FIELD; solution && name < NAME_COUNT; name++) {
        if (PyObject_SetAttr(solution, names[name], fields[name - FIRST_FIELD]) < 0) {
            Py_CLEAR(solution);
        }
    }
    Py_XDECREF(stats);
    return solution;
}

static PyObject *solve_at(PyObject *self, PyObject *parts, epi_solver *solver, PyObject *times,
                          PyObject *const *call) {
    size_t count = (size_t)PyArray_DIM((PyArrayObject *)times, 0), width = epi_solver_width(solver);
    PyObject *rows = PyArray_SimpleNew(2, ((npy_intp[]){count, width}), NPY_DOUBLE);
    if (!rows) {
        return NULL;
    }
    const double *at = PyArray_DATA((PyArrayObject *)times);
    double *values = PyArray_DATA((PyArrayObject *)rows);
    bool check = PyTuple_GetItem(parts, CHECKS_FINITE) == Py_True;
    epi_error error;
    size_t written = 0;

    PyThreadState *thread = PyEval_SaveThread();
    epi_status status = epi_solver_start(solver, at[count - 1], &error);
    if (status == EPI_OK) {
        status = epi_solver_advance(solver, at, count, values, &written, &error);
    }
    bool finite = !check || all_finite(values, written * width);
    PyEval_RestoreThread(thread);

    PyObject *solution = new_solution(parts, times, rows, solver, call[AT] != Py_None);
    Py_DECREF(rows);
    /* With both `at` and `to`, the last of the times only ends the run, and keeps no row. */
    bool ends_later = call[AT] != Py_None && call[TO] != Py_None;
    if (solution && (status != EPI_OK || !finite || ends_later ||
                     PyList_Size(PyTuple_GetItem(parts, NOTICES)) > 0 ||
                     PyTuple_GetItem(parts, LOGS_EVENTS) == Py_True)) {
        size_t wanted = count - ends_later;
        return PyObject_CallMethod(self, "finish", "Nniy", solution,
                                   (Py_ssize_t)(written < wanted ? written : wanted), status,
                                   status == EPI_OK ? "" : error.message);
    }
    return solution;
}

static PyObject *solve_with(PyObject *self, PyObject *parts, PyObject *const *call) {
    epi_solver *solver = PyLong_AsVoidPtr(PyTuple_GetItem(parts, ADDRESS));
    if (!set_parameters(solver, call[VALUES])) {
        Py_RETURN_FALSE;
    }
    PyObject *times = times_of(self, call);
    PyObject *solution = times ? solve_at(self, parts, solver, times, call) : NULL;
    Py_XDECREF(times);
    return solution;
}

/* _core.pyi describes it. The GIL makes taking a solver from the list one step. */
static PyObject *run(PyObject *module, PyObject *const *call, Py_ssize_t count) {
    (void)module;
    if (count != ARGUMENT_COUNT) {
        return PyErr_Format(PyExc_TypeError, "run takes %d arguments", ARGUMENT_COUNT);
    }
    PyObject *idle = call[IDLE];
    Py_ssize_t last = PyList_Check(idle) ? PyList_Size(idle) - 1 : -1;
    if (last < 0) {
        Py_RETURN_NONE;
    }
    PyObject *self = Py_NewRef(PyList_GetItem(idle, last));
    if (PyList_SetSlice(idle, last, last + 1, NULL) < 0) {
        Py_DECREF(self);
        return NULL;
    }
    PyObject *parts = PyObject_GetAttr(self, names[NAME_PARTS]);
    PyObject *solution = parts ? solve_with(self, parts, call) : NULL;
    if (parts && !solution) {
        PyList_SetSlice(PyTuple_GetItem(parts, NOTICES), 0, PY_SSIZE_T_MAX, NULL);
    }
    if (PyList_Append(idle, self) < 0) {
        Py_CLEAR(solution);
    }
    Py_XDECREF(parts);
    Py_DECREF(self);
    return solution;
}

static PyMethodDef functions[] = {{"run", (PyCFunction)(void (*)(void))run, METH_FASTCALL, NULL},
                                  {0}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "episeries._core", .m_size = -1,
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__core(void);

PyMODINIT_FUNC PyInit__core(void) {
    for (int name = 0; name < NAME_COUNT; name++) {
        names[name] = PyUnicode_InternFromString(NAME_TEXTS[name]);
        if (!names[name]) {
            return NULL;
        }
    }
    return _import_array() < 0 ? NULL : PyModule_Create(&definition);
}
