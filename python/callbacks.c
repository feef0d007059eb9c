/* The callbacks that the Python package gives to the library. They are written in C because ctypes
 * discards an exception that is raised in a callback, and so would lose a KeyboardInterrupt.
 *
 * Each is called without the GIL. It appends a notice to a Python list: the text of a warning, an
 * exception, or a tuple about an event or a run. Handle, in _library.py, reads the list after the
 * call into the library has returned. */
#include <Python.h>

#include "episeries.h"

#include <string.h>
#include <time.h>

EPI_API bool epi_python_progress(void *notices, double done);
EPI_API void epi_python_warning(void *notices, double time, const char *text);
EPI_API void epi_python_event(void *notices, double time, const char *text);
EPI_API void epi_python_trouble(void *notices, size_t run, bool failed, const char *text);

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

/* Steals the reference to `item`. If it is NULL, the exception that explains why stands in for it.
 */
static void add_notice(PyObject *notices, PyObject *item) {
    item = item ? item : take_exception();
    if (PyList_Append(notices, item) < 0) {
        PyErr_WriteUnraisable(NULL);
    }
    Py_DECREF(item);
}

bool epi_python_progress(void *notices, double done) {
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
    bool proceed = PyErr_CheckSignals() == 0;
    if (!proceed) {
        add_notice(notices, NULL);
    }
    PyGILState_Release(gil);
    return proceed;
}

void epi_python_warning(void *notices, double time, const char *text) {
    (void)time;
    PyGILState_STATE gil = PyGILState_Ensure();
    add_notice(notices, decode(text));
    PyGILState_Release(gil);
}

void epi_python_event(void *notices, double time, const char *text) {
    PyGILState_STATE gil = PyGILState_Ensure();
    add_notice(notices, Py_BuildValue("dN", time, decode(text)));
    PyGILState_Release(gil);
}

void epi_python_trouble(void *notices, size_t run, bool failed, const char *text) {
    PyGILState_STATE gil = PyGILState_Ensure();
    add_notice(notices, Py_BuildValue("niN", (Py_ssize_t)run, failed, decode(text ? text : "")));
    PyGILState_Release(gil);
}
