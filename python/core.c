/* The two things that ctypes does badly: a solve in microseconds, and callbacks that keep Ctrl-C.
 * The package calls the rest of the library, which this extension contains, through ctypes. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "episeries.h"

#include <math.h>
#include <time.h>

/* ---- Callbacks ------------------------------------------------------------------------------ */

/* Each runs without the GIL, and appends what it hears to a list for the caller to deal with. */
EPI_API bool epi_python_progress(void *heard, double done);
EPI_API void epi_python_warning(void *heard, double time, const char *text);
EPI_API void epi_python_event(void *heard, double time, const char *text);
EPI_API void epi_python_trouble(void *heard, size_t run, bool failed, const char *text);

/* Taking the GIL from a busy thread costs 5 ms, so signals are not checked at every chance. */
static const double SECONDS_BETWEEN_CHECKS = 0.1;

static PyObject *decode(const char *text) {
    return PyUnicode_DecodeUTF8(text, (Py_ssize_t)strlen(text), "replace");
}

static PyObject *take_exception(void) {
    PyObject *type, *value, *traceback;
    PyErr_Fetch(&type, &value, &traceback);
    PyErr_NormalizeException(&type, &value, &traceback);
    Py_XDECREF(type);
    Py_XDECREF(traceback);
    return value;
}

/* Takes over `item`. If it is NULL, the exception that explains why stands in for it. */
static void hear(PyObject *heard, PyObject *item) {
    item = item ? item : take_exception();
    if (PyList_Append(heard, item) < 0) {
        PyErr_WriteUnraisable(NULL);
    }
    Py_DECREF(item);
}

bool epi_python_progress(void *heard, double done) {
    (void)done;
    static _Thread_local double next_check;
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &clock);
    double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
    if (now < next_check) {
        return true;
    }
    next_check = now + SECONDS_BETWEEN_CHECKS;
    PyGILState_STATE gil = PyGILState_Ensure();
    bool quiet = PyErr_CheckSignals() == 0;
    if (!quiet) {
        hear(heard, NULL);
    }
    PyGILState_Release(gil);
    return quiet;
}

void epi_python_warning(void *heard, double time, const char *text) {
    (void)time;
    PyGILState_STATE gil = PyGILState_Ensure();
    hear(heard, decode(text));
    PyGILState_Release(gil);
}

void epi_python_event(void *heard, double time, const char *text) {
    PyGILState_STATE gil = PyGILState_Ensure();
    hear(heard, Py_BuildValue("dN", time, decode(text)));
    PyGILState_Release(gil);
}

void epi_python_trouble(void *heard, size_t run, bool failed, const char *text) {
    PyGILState_STATE gil = PyGILState_Ensure();
    hear(heard, Py_BuildValue("niN", (Py_ssize_t)run, failed, decode(text ? text : "")));
    PyGILState_Release(gil);
}

/* ---- Solving -------------------------------------------------------------------------------- */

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

static PyObject *run_into(epi_solver *solver, const double *times, size_t count, double *rows,
                          bool check) {
    epi_error error;
    size_t written = 0;
    PyThreadState *thread = PyEval_SaveThread();
    epi_status status = epi_solver_start(solver, times[count - 1], &error);
    if (status == EPI_OK) {
        status = epi_solver_advance(solver, times, count, rows, &written, &error);
    }
    bool finite = !check || all_finite(rows, written * epi_solver_width(solver));
    PyEval_RestoreThread(thread);

    double figures[EPI_STAT_ERROR + 1];
    for (int stat = 0; stat <= EPI_STAT_ERROR; stat++) {
        figures[stat] = epi_solver_stat(solver, (epi_stat)stat);
    }
    PyObject *stats = PyBytes_FromStringAndSize((const char *)figures, sizeof figures);
    if (status == EPI_OK && finite) {
        return stats;
    }
    return Py_BuildValue("NiNn", stats, status, decode(status == EPI_OK ? "" : error.message),
                         (Py_ssize_t)written);
}

/* _core.pyi describes it. */
static PyObject *run(PyObject *module, PyObject *const *arguments, Py_ssize_t count) {
    (void)module;
    enum { SOLVER, VALUES, TIMES, ROWS, CHECK, COUNT };
    epi_solver *solver = count == COUNT ? PyLong_AsVoidPtr(arguments[SOLVER]) : NULL;
    if (!solver) {
        return PyErr_Format(PyExc_TypeError, "run takes a solver and four more arguments");
    }
    if (!set_parameters(solver, arguments[VALUES])) {
        Py_RETURN_NONE;
    }
    Py_buffer times = {0}, rows = {0};
    PyObject *outcome = NULL;
    if (PyObject_GetBuffer(arguments[TIMES], &times, PyBUF_SIMPLE) == 0 &&
        PyObject_GetBuffer(arguments[ROWS], &rows, PyBUF_WRITABLE) == 0) {
        size_t length = (size_t)times.len / sizeof(double);
        outcome = length && (size_t)rows.len == (size_t)times.len * epi_solver_width(solver)
                      ? run_into(solver, times.buf, length, rows.buf, arguments[CHECK] == Py_True)
                      : PyErr_Format(PyExc_ValueError, "each time needs a row");
    }
    PyBuffer_Release(&times);
    PyBuffer_Release(&rows);
    return outcome;
}

static PyMethodDef functions[] = {{"run", (PyCFunction)(void (*)(void))run, METH_FASTCALL, NULL},
                                  {0}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "episeries._core",
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__core(void);

PyMODINIT_FUNC PyInit__core(void) {
    return PyModuleDef_Init(&definition);
}
