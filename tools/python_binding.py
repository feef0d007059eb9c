#!/usr/bin/env python3
"""Prints python/episeries/_binding.py, the typed Python form of include/episeries.h.

`make binding` runs this and formats the result. It reads the header with regular expressions, and
stops at a type that it does not know.

    in C                            in Python
    an opaque epi_solver            the class SolverHandle
    epi_solver_run(solver, ...)     its method run; a static one if the handle does not come first
    any other epi_grid_count(...)   the function grid_count
    the enumeration epi_method      MethodName, a Literal of words such as "rk4" for EPI_METHOD_RK4,
                                    and METHOD, which has their numbers
    the structure epi_interval      IntervalStruct
    the number EPI_NUMBER_SIZE      NUMBER_SIZE
    epi_error *error                left out, since a failure raises
    a _free, or an _on_ function    left out, since a Handle calls these itself
"""

import keyword
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

HEADER = Path(__file__).resolve().parents[1] / "include" / "episeries.h"
TEXT = HEADER.read_text("utf-8")
CODE = " ".join(re.sub(r"(?s:/\*.*?\*/)|#.*", "", TEXT).split())
CONSTANTS = re.findall(r"#define EPI_(\w+) (\d[\d., ]*)", TEXT)
HANDLES = re.findall(r"typedef struct epi_(\w+) epi_\1;", CODE)
ENUMERATIONS = {name: body for body, name in re.findall(r"enum \{([^}]*)\} epi_(\w+);", CODE)}
STRUCTURES = {name: body for body, name in re.findall(r"struct \{([^}]*)\} epi_(\w+);", CODE)}
del ENUMERATIONS["status"], STRUCTURES["error"]  # _library.py deals with failures

OPENING = '''"""The functions of episeries.h, with their types. The header says what each one does.

tools/python_binding.py writes this file. Do not edit it: run `make binding`.
"""

from __future__ import annotations

import ctypes
from typing import Literal, TypeAlias

from . import _library as lib
'''

# The Python type and the ctypes type of each C type that is a single number.
SCALARS = {
    "bool": ("bool", "ctypes.c_bool"),
    "double": ("float", "ctypes.c_double"),
    "int": ("int", "ctypes.c_int"),
    "unsigned": ("int", "ctypes.c_uint"),
    "size_t": ("int", "ctypes.c_size_t"),
    "int64_t": ("int", "ctypes.c_int64"),
    "uint64_t": ("int", "ctypes.c_uint64"),
}

# The Python type of other parameters, and the expression that converts an argument.
POINTERS = {
    "const char *": ("str | bytes | None", "lib.text({})"),
    "const char *const *": ("lib.Texts", "lib.texts({})"),
    "const double *": ("lib.Doubles", "lib.readable({})"),
    "double *": ("lib.Doubles | None", "lib.writable({})"),
    "const size_t *": ("list[int]", "lib.sizes({})"),
    "const void *": ("bytes", "{}"),
    "void *": ("lib.Buffer | None", "{}"),
    "char []": ("lib.Buffer", "{}"),
    "size_t *": ("ctypes.c_size_t | None", "lib.reference({})"),
    "bool *": ("ctypes.c_bool | None", "lib.reference({})"),
}


class Declaration(NamedTuple):
    kind: str  # the C type
    name: str


class Function(NamedTuple):
    result: str
    name: str  # without epi_
    parameters: list[Declaration]


def identifier(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) else name


def class_name(name: str, ending: str) -> str:
    return name.title().replace("_", "") + ending


def bare(kind: str) -> str:
    """The name of a type of the library: "model" for "const epi_model *"."""
    return kind.removeprefix("const ").removeprefix("epi_").removesuffix(" *")


def declaration(text: str) -> Declaration:
    kind, name, size = re.fullmatch(r" ?(.*[ *])(\w+)(\[\w+\])?", text).groups()
    return Declaration(kind.strip() + (" []" if size else ""), identifier(name))


def functions() -> Iterator[Function]:
    for result, name, listed in re.findall(r"EPI_API ([^(]*)\bepi_(\w+)\(([^)]*)\)", CODE):
        parameters = [] if listed == "void" else [declaration(text) for text in listed.split(",")]
        yield Function(result.strip(), name, parameters)


def fields(body: str) -> Iterator[Declaration]:
    """One statement may declare several, as in "const char *left, *right"."""
    for statement in body.split(";")[:-1]:
        first, *others = statement.split(",")
        yield declaration(first)
        yield from (declaration(declaration(first).kind.rstrip(" *") + text) for text in others)


def field_types(kind: str) -> tuple[str, str]:
    """The Python type and the ctypes type of a structure's field."""
    if kind == "const char *":
        return "bytes", "ctypes.c_char_p"
    if kind.endswith("*"):
        _, item = SCALARS[bare(kind)]
        return f"ctypes._Pointer[{item}]", f"ctypes.POINTER({item})"
    return SCALARS["int" if bare(kind) in ENUMERATIONS else kind]


def parameter_types(kind: str, name: str) -> tuple[str, str]:
    """The Python type of a parameter, and the expression that converts its argument."""
    if kind in SCALARS:
        python, c = SCALARS[kind]
        return python, f"lib.integer({c}, {name}, {name!r})" if python == "int" else f"{c}({name})"
    if bare(kind) in ENUMERATIONS:
        return class_name(bare(kind), "Name"), f"{bare(kind).upper()}.number({name}, {name!r})"
    if bare(kind) in HANDLES:
        return class_name(bare(kind), "Handle"), name
    python, conversion = POINTERS[kind]
    return python, conversion.format(name)


def result_types(kind: str, can_fail: bool) -> tuple[str, str]:
    """The Python type of a result, and the lib.Result that converts it."""
    name = bare(kind)
    if kind in SCALARS:
        return SCALARS[kind][0], f"lib.scalar({SCALARS[kind][1]})"
    if name in HANDLES:
        handle = class_name(name, "Handle")
        if kind.startswith("const"):
            return f"{handle} | None", f"lib.optional(lib.borrowed({handle}))"
        return handle, f"lib.owned({handle})"
    if name in STRUCTURES:
        structure = class_name(name, "Struct")
        if kind.endswith("*"):
            return f"{structure} | None", f"lib.optional(lib.pointed_to({structure}))"
        return structure, f"lib.by_value({structure})"
    if kind == "const char *":
        return ("str", "lib.TEXT") if can_fail else ("str | None", "lib.optional(lib.TEXT)")
    return {
        "void": ("None", "lib.VOID"),
        "epi_status": ("None", "lib.STATUS"),
        "char *": ("str", "lib.OWNED_TEXT"),
        "const void *": ("bytes", "lib.counted_bytes(size)"),
        "const double *": ("ctypes._Pointer[ctypes.c_double]", "lib.DOUBLES"),
    }[kind]


def write_enumeration(name: str, body: str) -> Iterator[str]:
    members = dict(re.findall(r"(\w+) = (\d+)", body))
    shared = os.path.commonprefix(list(members)).rindex("_") + 1
    numbers = {member[shared:].lower(): int(number) for member, number in members.items()}
    yield f"{class_name(name, 'Name')}: TypeAlias = Literal{list(numbers)}"
    yield f"{name.upper()} = lib.Enumeration[{class_name(name, 'Name')}]({numbers})\n"


def write_structure(name: str, body: str) -> Iterator[str]:
    types = {field: field_types(kind) for kind, field in fields(body)}
    yield f"class {class_name(name, 'Struct')}(ctypes.Structure):"
    yield from (f"    {field}: {python}" for field, (python, _) in types.items())
    yield f"    _fields_ = [{', '.join(f'({field!r}, {c})' for field, (_, c) in types.items())}]"


def write_function(function: Function, handle: str = "") -> Iterator[str]:
    """As a member of the handle's class, if a handle is named."""
    parameters = [item for item in function.parameters if item.kind != "epi_error *"]
    can_fail = parameters != function.parameters
    is_method = bool(parameters) and bare(parameters[0].kind) == handle
    types = {name: parameter_types(kind, name) for kind, name in parameters[is_method:]}
    returned, result = result_types(function.result, can_fail)

    signature = [f"{name}: {python}" for name, (python, _) in types.items()]
    arguments = [repr(f"epi_{function.name}"), result, *(value for _, value in types.values())]
    if can_fail:
        arguments.append("can_fail=True")
    if is_method:
        signature.insert(0, "self")
    elif handle:
        yield "@staticmethod"
    name = identifier(function.name.removeprefix(f"{handle}_"))
    yield f"def {name}({', '.join(signature)}) -> {returned}:"
    yield f"    return {'self._call' if is_method else 'lib.call'}({', '.join(arguments)})"


def write_handle(handle: str, members: list[Function]) -> Iterator[str]:
    callbacks = [member.name.split("_on_")[1] for member in members if "_on_" in member.name]
    yield f"class {class_name(handle, 'Handle')}(lib.Handle):"
    yield f"    KIND = {handle!r}"
    yield f"    CALLBACKS = {tuple(callbacks)}"
    for member in members:
        if "_on_" not in member.name:
            yield from (f"    {line}" for line in write_function(member, handle))


def write_binding() -> Iterator[str]:
    yield OPENING
    yield "".join(f"{name} = {value}\n" for name, value in CONSTANTS)
    for name, body in ENUMERATIONS.items():
        yield from write_enumeration(name, body)
    for name, body in STRUCTURES.items():
        yield from write_structure(name, body)
    members: dict[str, list[Function]] = {handle: [] for handle in HANDLES}
    for function in functions():
        if function.name.endswith("_free"):
            continue
        if handle := next((name for name in HANDLES if function.name.startswith(f"{name}_")), ""):
            members[handle].append(function)
        else:
            yield from write_function(function)
    for handle in HANDLES:
        yield from write_handle(handle, members[handle])


if __name__ == "__main__":
    print("\n".join(write_binding()))
