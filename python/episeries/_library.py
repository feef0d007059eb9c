"""Calls any function of the C library, as the header declares it.

`call("model_load", path, None)` is `epi_model_load(path, NULL, &error)`, and for a `Handle` to a
series, `series.compute()` is `epi_series_compute(series, &error)`. ctypes releases the GIL.

    in C                        in Python
    epi_error *                 left out; a failure raises
    const char *, and lists     str, and lists of str
    double *                    a contiguous array of floats
    an enumeration              a member's own words, in lower case: "rk4" for EPI_METHOD_RK4
    a pointer to a handle       a Handle, which frees it
"""

import ctypes
import functools
import operator
import os
import re
import sysconfig
import threading
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from . import _extension  # noqa: F401  (it explains a missing library, as ctypes would not)
from ._errors import UsageError, failure, warn


class _Error(ctypes.Structure):
    _fields_ = [("status", ctypes.c_int), ("message", ctypes.c_char * 2044)]


class _Interval(ctypes.Structure):
    _fields_ = [(name, ctypes.c_double) for name in ("value", "lower", "upper")]


class _Equilibrium(ctypes.Structure):
    _fields_ = [
        ("state", ctypes.POINTER(ctypes.c_double)),
        ("endemic", ctypes.c_bool),
        ("stability", ctypes.c_int),
        ("eigenvalue_count", ctypes.c_size_t),
        ("real", ctypes.POINTER(ctypes.c_double)),
        ("imaginary", ctypes.POINTER(ctypes.c_double)),
    ]


class _Conserved(ctypes.Structure):
    _fields_ = [
        ("text", ctypes.c_char_p),
        ("value", ctypes.c_double),
        ("count", ctypes.c_size_t),
        ("compartments", ctypes.POINTER(ctypes.c_size_t)),
        ("weights", ctypes.POINTER(ctypes.c_int64)),
    ]


_INTEGERS: dict[str, Any] = {
    "int": ctypes.c_int,
    "unsigned": ctypes.c_uint,
    "size_t": ctypes.c_size_t,
    "uint64_t": ctypes.c_uint64,
}
_RESULTS: dict[str, Any] = _INTEGERS | {
    "void": None,
    "bool": ctypes.c_bool,
    "double": ctypes.c_double,
    "const char *": ctypes.c_char_p,
    "const double *": ctypes.POINTER(ctypes.c_double),
    "epi_status": ctypes.c_int,
    "epi_interval": _Interval,
    "const epi_equilibrium *": ctypes.POINTER(_Equilibrium),
    "const epi_conserved *": ctypes.POINTER(_Conserved),
}

_FOLDER = Path(__file__).parent
_LIBRARY = ctypes.CDLL(str(_FOLDER / f"_core{sysconfig.get_config_var('EXT_SUFFIX')}"))
_HEADER = re.sub(r"(?s:/\*.*?\*/)|#.*", "", (_FOLDER / "episeries.h").read_text("utf-8"))
_PROTOTYPES = {
    name: (result.strip(), " ".join(parameters.split()))
    for result, name, parameters in re.findall(r"EPI_API ([^(]*)\bepi_(\w+)\(([^)]*)\)", _HEADER)
}
_ENUMERATIONS = {name: body for body, name in re.findall(r"enum \{([^}]*)\} (\w+)", _HEADER)}


@functools.cache
def members(enumeration: str) -> dict[str, int]:
    found = re.findall(r"(\w+) = (\d+)", _ENUMERATIONS[enumeration])
    shared = os.path.commonprefix([name for name, _ in found]).rindex("_") + 1
    return {name[shared:].lower(): int(value) for name, value in found}


def _encode(text: str | bytes | None) -> bytes | None:
    if text is None or isinstance(text, bytes):
        return text
    if "\0" in text:
        raise UsageError(f"{text!r} holds a null character")
    return str.encode(text, "utf-8", "surrogateescape")


def _to_c(kind: str, name: str, value: Any) -> Any:
    if kind in _INTEGERS:
        number = _INTEGERS[kind](operator.index(value))
        if number.value != value:
            raise UsageError(f"{name} cannot be {value}")
        return number
    if kind in _ENUMERATIONS:
        if value not in members(kind):
            raise UsageError(f"the {name} must be one of {', '.join(members(kind))}, not {value!r}")
        return members(kind)[value]
    if kind in ("double", "bool"):
        return _RESULTS[kind](value)
    if kind == "const char *":
        return _encode(value)
    if kind == "const char *const *":
        return (ctypes.c_char_p * (len(value) + 1))(*map(_encode, value))
    if kind == "const double *":
        # An array that was unpickled in place, as by Dask, may not be aligned.
        return np.require(value, float, ["C_CONTIGUOUS", "ALIGNED"]).ctypes
    if isinstance(value, np.ndarray):
        assert value.dtype == float and value.flags.carray
        return value.ctypes
    return ctypes.c_void_p(value.address) if isinstance(value, Handle) else value


def _from_c(kind: str, value: Any, arguments: tuple[Any, ...]) -> Any:
    if kind == "const char *":
        return None if value is None else value.decode("utf-8", "replace")
    if kind in _RESULTS or value is None:
        return value
    if kind == "char *":
        text = ctypes.string_at(value).decode("utf-8", "replace")
        call("text_free", ctypes.c_void_p(value))
        return text
    return Handle(kind, value, [parent for parent in arguments if isinstance(parent, Handle)])


@functools.cache
def _declared(name: str) -> tuple[Any, str, list[tuple[str, str]], bool]:
    result, text = _PROTOTYPES[name]
    function = _LIBRARY[f"epi_{name}"]
    function.restype = _RESULTS.get(result, ctypes.c_void_p)
    declarations = re.findall(r"(\w[^,]*[ *])(\w+)(\[\w+\])?", text)
    parameters = [(kind.strip() + size, name) for kind, name, size in declarations]
    can_fail = text.endswith("epi_error *error")
    return function, result, parameters[: -1 if can_fail else None], can_fail


def call(name: str, *arguments: Any) -> Any:
    function, result, parameters, can_fail = _declared(name)
    values = [_to_c(*formal, value) for formal, value in zip(parameters, arguments, strict=True)]
    if not can_fail:
        return _from_c(result, function(*values), arguments)
    error = _Error()
    value = function(*values, ctypes.byref(error))
    if value if result == "epi_status" else not value:
        raise failure(error.status, error.message)
    return _from_c(result, value, arguments)


def each(function: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
    """The items of a list that C gives by index, with NULL past the last."""
    index = 0
    while (item := function(*arguments, index)) or item == "":
        yield item
        index += 1


def _free(kind: str, address: int, _parents: object) -> None:
    call(f"{kind}_free", ctypes.c_void_p(address))


class Handle:
    """An object of the library. Its methods take turns, honour Ctrl-C and pass on its warnings."""

    def __init__(self, declared: str, address: int, parents: list["Handle"]) -> None:
        self.kind = declared.split()[-2].removeprefix("epi_")
        self.address = address
        self.heard: list[Any] = []  # filled by the functions of callbacks.c
        self.lock = threading.RLock()
        if declared.startswith("const"):
            self.owners = parents
            return
        # A model stands alone; anything else must be freed before what it was made from.
        kept = None if self.kind == "model" else parents
        weakref.finalize(self, _free, self.kind, address, kept).atexit = False
        for callback in ("progress", "warning", "trouble"):
            if f"{self.kind}_on_{callback}" in _PROTOTYPES:
                self.listen(callback)

    def listen(self, callback: str) -> None:
        function = getattr(_LIBRARY, f"epi_python_{callback}")
        call(f"{self.kind}_on_{callback}", self, function, ctypes.py_object(self.heard))

    def attend(self) -> None:
        """Raises and warns of what was heard, and leaves events and troubles for `take`."""
        items = self.take()
        self.heard.extend(item for item in items if isinstance(item, tuple))
        for item in items:
            if isinstance(item, BaseException):
                raise item from None
        for item in items:
            if isinstance(item, str):
                warn(item)

    def take(self) -> list[Any]:
        items = self.heard.copy()
        self.heard.clear()
        return items

    def __getattr__(self, name: str) -> Any:
        function = f"{self.kind}_{name}"
        if function not in _PROTOTYPES:
            raise AttributeError(name)

        def method(*arguments: Any) -> Any:
            with self.lock:
                try:
                    return call(function, self, *arguments)
                finally:
                    if self.heard:
                        self.attend()

        return method

    def __reduce__(self) -> NoReturn:
        raise TypeError("a pointer cannot be pickled")
