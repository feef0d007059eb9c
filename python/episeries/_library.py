"""How a C function is called: the conversions, failures and handles that _binding.py is built on.

Calls go through ctypes, which releases the GIL. A handle is a pointer to one of the library's
opaque objects. A notice is what a callback of callbacks.c reports during a call: the text of a
warning, an exception such as KeyboardInterrupt, or a tuple about an event or a run of a sweep.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import operator
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, Generic, NoReturn, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._errors import UsageError, failure, warn
from ._extension import LIBRARY

T = TypeVar("T")
Name = TypeVar("Name", bound=str)
Structure = TypeVar("Structure", bound=ctypes.Structure)
SomeHandle = TypeVar("SomeHandle", bound="Handle")

Buffer: TypeAlias = "ctypes.Array[ctypes.c_char]"
Doubles: TypeAlias = NDArray[np.float64]
Texts: TypeAlias = list[str] | list[str | None] | tuple[str, ...]


# ---- Arguments ----------------------------------------------------------------------------------


class Enumeration(Generic[Name]):
    """The members of a C enumeration, by their own words in lower case."""

    def __init__(self, numbers: dict[Name, int]) -> None:
        self.numbers = numbers

    def __iter__(self) -> Iterator[Name]:
        return iter(self.numbers)

    def number(self, name: Name, parameter: str) -> int:
        if name not in self.numbers:
            raise UsageError(f"the {parameter} must be one of {', '.join(self)}, not {name!r}")
        return self.numbers[name]

    def name(self, number: int) -> Name:
        return next(name for name in self if self.numbers[name] == number)


def integer(kind: type[ctypes._SimpleCData[int]], value: int, parameter: str) -> object:
    """Refuses a value that does not fit, which ctypes would wrap around."""
    number = kind(operator.index(value))
    if number.value != value:
        raise UsageError(f"{parameter} cannot be {value}")
    return number


def text(value: str | bytes | None) -> bytes | None:
    if value is None or isinstance(value, bytes):
        return value
    if "\0" in value:
        raise UsageError(f"{value!r} holds a null character")
    return str.encode(value, "utf-8", "surrogateescape")


def texts(values: Texts) -> object:
    """With NULL after the last."""
    return (ctypes.c_char_p * (len(values) + 1))(*map(text, values))


def sizes(values: list[int]) -> object:
    return (ctypes.c_size_t * len(values))(*values)


def readable(array: Doubles) -> object:
    # An array that was unpickled in place, as by Dask, may not be aligned.
    return np.require(array, float, ["C_CONTIGUOUS", "ALIGNED"]).ctypes


def writable(array: Doubles | None) -> object:
    if array is None:
        return None
    assert array.dtype == float and array.flags.carray
    return array.ctypes


def reference(variable: ctypes._SimpleCData[Any] | None) -> object:
    return None if variable is None else ctypes.byref(variable)


# ---- Results ------------------------------------------------------------------------------------


class Result(Generic[T]):
    """The ctypes type that a function returns, and how that value becomes a T.

    `convert` is also given the call's arguments, since a result may depend on their handles.
    """

    def __init__(self, kind: type | None, convert: Callable[[Any, Sequence[object]], T]) -> None:
        self.kind = kind
        self.convert = convert


def _decode(address: int, _: object) -> str:
    return ctypes.string_at(address).decode("utf-8", "replace")


def _decode_and_free(address: int, _: object) -> str:
    try:
        return _decode(address, None)
    finally:
        _free("text", address)


VOID = Result[None](None, lambda *_: None)
STATUS = Result[None](ctypes.c_int, lambda *_: None)
TEXT = Result(ctypes.c_void_p, _decode)
OWNED_TEXT = Result(ctypes.c_void_p, _decode_and_free)
DOUBLES: Result[ctypes._Pointer[ctypes.c_double]] = Result(
    ctypes.POINTER(ctypes.c_double), lambda pointer, _: pointer
)


def scalar(kind: type[ctypes._SimpleCData[T]]) -> Result[T]:
    return Result(kind, lambda value, _: value)


def counted_bytes(size: ctypes.c_size_t | None) -> Result[bytes]:
    """The function gives their number through its parameter `size`."""
    assert size is not None
    return Result(ctypes.c_void_p, lambda address, _: ctypes.string_at(address, size.value))


def by_value(kind: type[Structure]) -> Result[Structure]:
    return Result(kind, lambda value, _: value)


def pointed_to(kind: type[Structure]) -> Result[Structure]:
    """It lasts only as long as the handle that it came from."""
    return Result(ctypes.c_void_p, lambda address, _: kind.from_address(address))


def owned(kind: type[SomeHandle]) -> Result[SomeHandle]:
    return Result(ctypes.c_void_p, functools.partial(kind, is_owned=True))


def borrowed(kind: type[SomeHandle]) -> Result[SomeHandle]:
    return Result(ctypes.c_void_p, functools.partial(kind, is_owned=False))


def optional(result: Result[T]) -> Result[T | None]:
    """NULL becomes None."""
    return Result(result.kind, lambda value, given: value and result.convert(value, given))


def each(item: Callable[[int], T | None]) -> Iterator[T]:
    """The items of a list that C gives by index, with NULL past the last."""
    index = 0
    while (found := item(index)) is not None:
        yield found
        index += 1


# ---- Calls and handles --------------------------------------------------------------------------


class _ErrorStruct(ctypes.Structure):
    """epi_error, whose layout never changes."""

    _fields_ = [("status", ctypes.c_int), ("message", ctypes.c_char * 2044)]


@functools.cache
def _function(name: str, returned: type | None) -> Callable[..., Any]:
    function = LIBRARY[name]
    function.restype = returned
    return function


def call(name: str, result: Result[T], *arguments: object, can_fail: bool = False) -> T:
    """A function that can fail takes an epi_error last, and returns a status, or else 0 or NULL."""
    function = _function(name, result.kind)
    if not can_fail:
        return result.convert(function(*arguments), arguments)
    error = _ErrorStruct()
    value = function(*arguments, ctypes.byref(error))
    failed = value != 0 if result is STATUS else not value
    if failed:
        raise failure(error.status, error.message)
    return result.convert(value, arguments)


def _free(kind: str, address: int, _sources: object = None) -> None:
    call(f"epi_{kind}_free", VOID, ctypes.c_void_p(address))


class Handle:
    """An object of the library. Its methods take turns, honour Ctrl-C and pass on its warnings."""

    KIND: ClassVar[str]  # "solver" for an epi_solver
    CALLBACKS: ClassVar[tuple[str, ...]]  # "warning" for epi_solver_on_warning

    def __init__(self, address: int, arguments: Sequence[object], is_owned: bool) -> None:
        self.address = address
        self._as_parameter_ = ctypes.c_void_p(address)  # what ctypes passes for this object
        self.notices: list[Any] = []
        # Threads may share a model, and it stands alone. Any other object serves one thread at a
        # time, and must be freed before the handles that it was made from.
        is_model = self.KIND == "model"
        self._lock = contextlib.nullcontext() if is_model else threading.RLock()
        self._sources = [] if is_model else [item for item in arguments if isinstance(item, Handle)]
        if is_owned:
            weakref.finalize(self, _free, self.KIND, address, self._sources).atexit = False
            for callback in self.CALLBACKS:
                if callback != "event":  # a run may have millions, so they are logged on request
                    self.listen(callback)

    def listen(self, callback: str) -> None:
        """Has one of CALLBACKS add to `notices`."""
        function, notices = LIBRARY[f"epi_python_{callback}"], ctypes.py_object(self.notices)
        call(f"epi_{self.KIND}_on_{callback}", VOID, self, function, notices)

    def take_notices(self) -> list[Any]:
        notices = self.notices.copy()
        self.notices.clear()
        return notices

    def raise_exceptions(self) -> None:
        for notice in self.notices:
            if isinstance(notice, BaseException):
                self.notices.clear()
                raise notice from None

    def raise_and_warn(self) -> None:
        """Delivers the exceptions and warnings among the notices, and leaves the tuples."""
        self.raise_exceptions()
        notices = self.take_notices()
        self.notices.extend(notice for notice in notices if isinstance(notice, tuple))
        for notice in notices:
            if isinstance(notice, str):
                warn(notice)

    def _call(self, name: str, result: Result[T], *arguments: object, can_fail: bool = False) -> T:
        with self._lock:
            try:
                return call(name, result, self, *arguments, can_fail=can_fail)
            finally:
                if self.notices:
                    self.raise_and_warn()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a pointer cannot be pickled")
