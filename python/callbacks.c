/* The library's callbacks, which in Python could lose a KeyboardInterrupt. Each is called without
 * the GIL, and appends what it hears to a list for the caller to deal with. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "episeries.h"

#include <time.h>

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
