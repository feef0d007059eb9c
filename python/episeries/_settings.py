"""Builds a model with the overrides of `set`.

A group's value may carry labels, as a Series, a DataFrame or a dictionary does. These are matched
with the members of the group's indices by the rules of the language's `column` and `matrix`, and
each element then gets a setting of its own, such as N["old"]=1e5.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from . import _binding as c
from ._arguments import Settings, expression
from ._errors import Error, UsageError
from ._library import each

Build: TypeAlias = Callable[[list[str]], c.ModelHandle]
# The place of an entry along one index: a label, or else a position from 0.
Key: TypeAlias = str | int
Entries: TypeAlias = list[tuple[tuple[Key, ...], Any]]
Element: TypeAlias = tuple[str, ...]

TARGET = re.compile(
    r"\s*(?P<group>[^\[(]*?)\s*(?:\[(?P<subscripts>.*)\])?\s*(?P<initial>\(.*)?", re.S
)
# In C[[0,5),Rome, city] the commas inside brackets and before a space belong to the labels.
SUBSCRIPT = re.compile(r"(?:[\[(][^\[\]()]*[\])]|, |[^,])+")
WHOLE_NUMBER = re.compile(r"0|-?[1-9]\d*")
LABELS_SHOWN = 8


def build_with(build: Build, values: Settings | None) -> c.ModelHandle:
    """The model that `build` makes of settings as the library takes them, such as "beta=0.4"."""
    if values is not None and not hasattr(values, "items"):
        raise TypeError(f"values are set with a dictionary, as in {{'beta': 0.4}}, not {values!r}")
    pairs = [] if values is None else list(values.items())
    given = [(str(name), value, _labelled_entries(value)) for name, value in pairs]
    plain = [f"{name}={expression(value)}" for name, value, entries in given if entries is None]
    if len(plain) == len(given):
        return build(plain)
    # The members are known only from a model, and the other settings may change them.
    try:
        model = build(plain)
    except Error:  # its own values may no longer fit a group that has changed in size
        model = build(plain + [f"{n}={expression(e[0][1])}" for n, _, e in given if e])
    settings: list[str] = []
    for name, value, entries in given:
        if entries is None:
            settings.append(f"{name}={expression(value)}")
        else:
            settings += _by_label(model, name, entries, ordered=not isinstance(value, Mapping))
    return model.with_(settings)


def _label(key: Any) -> str:
    whole = isinstance(key, float | np.floating) and float(key).is_integer()
    return str(int(key) if whole else key).strip()


def _keys(labels: Iterable[Any]) -> list[tuple[Key, ...]]:
    return [tuple(map(_label, key if isinstance(key, tuple) else [key])) for key in labels]


def _index_keys(index: Any) -> list[tuple[Key, ...]]:
    """The index that pandas makes by default, 0, 1, 2, ..., gives positions."""
    keys = _keys(index)
    is_default = all(key == (str(i),) for i, key in enumerate(keys))
    return [(i,) for i in range(len(keys))] if is_default else keys


def _has_labels(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_has_labels, value))
    return hasattr(value, "items")


def _entries(value: Any) -> Iterator[tuple[tuple[Key, ...], Any]]:
    """Each number or expression in a value, after its keys: the outer first, and rows first."""
    items: Iterable[tuple[tuple[Key, ...], Any]]
    if hasattr(value, "columns"):
        columns = _index_keys(value.columns)
        keys = [row + column for row in _index_keys(value.index) for column in columns]
        items = zip(keys, np.asarray(value).flat, strict=True)
    elif isinstance(value, Mapping):
        items = zip(_keys(value), value.values(), strict=True)
    elif hasattr(value, "items"):
        items = zip(_index_keys(value.index), np.asarray(value), strict=True)
    elif isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        items = (((i,), item) for i, item in enumerate(value))
    else:
        yield (), value
        return
    for outer, item in items:
        for inner, entry in _entries(item):
            yield outer + inner, entry


def _labelled_entries(value: Any) -> Entries | None:
    """None for a value without labels, which the library takes in order."""
    if not _has_labels(value):
        return None
    entries = list(_entries(value))
    has_label = any(isinstance(key, str) for keys, _ in entries for key in keys)
    return entries if has_label or isinstance(value, Mapping) else None


def _element_names(model: c.ModelHandle, group: str) -> tuple[list[str], Callable[[str], str]]:
    """The names of a group's elements, and the way to write a member in a setting."""
    try:
        selected = model.select(group)  # since the parameters lack elements that are formulas
    except Error:
        # SBML has no groups, only parameters with names like those of elements.
        names = [*each(lambda i: model.name("parameters", i))]
        names = [name.removesuffix("(0)") for name in names if name.startswith(f"{group}[")]
        if not names:
            raise
        return names, str
    return list(each(lambda i: selected.name("outputs", i))), _quoted


def _split(subscripts: list[str], rank: int) -> list[Element]:
    """Tells the commas between subscripts from those in labels, by the rank that is expected."""
    elements = [tuple(text.split(",")) for text in subscripts]
    if any(len(element) != rank for element in elements):
        elements = [tuple(SUBSCRIPT.findall(text)) for text in subscripts]
    is_even = len({len(element) for element in elements}) == 1
    return elements if is_even else [(text,) for text in subscripts]


def _narrow(elements: list[Element], subscripts: Sequence[str]) -> tuple[list[Element], list[int]]:
    """The elements that a name like C[young,b] stands for, and the places of its indices."""
    free = []
    for place in range(len(elements[0])):
        member = subscripts[place].strip(" \"'") if place < len(subscripts) else None
        if chosen := [element for element in elements if element[place] == member]:
            elements = chosen
        else:
            free.append(place)
    return elements, free


def _folded(label: str) -> str:
    return re.sub(r"[\s_\-\u2010-\u2015\u2212]", "", unicodedata.normalize("NFKC", label).lower())


def _listed(labels: Sequence[Key]) -> str:
    shown = ", ".join(f"'{label}'" for label in labels[:LABELS_SHOWN])
    return shown + (", ..." if len(labels) > LABELS_SHOWN else "")


def _find_labels(name: str, members: list[str], keys: list[Key]) -> dict[str, Key]:
    """The key of each member that has one. Labels are compared exactly first, and then folded."""
    exact = set(members)
    loose = {_folded(member): member for member in members if not WHOLE_NUMBER.fullmatch(member)}
    found: dict[str, Key] = {}
    for key in keys:
        if isinstance(key, str) and (member := key if key in exact else loose.get(_folded(key))):
            if member in found:
                raise UsageError(f"the value of {name} has the label '{member}' twice")
            found[member] = key
    return found


def _match(
    name: str, members: list[str], keys: list[Key], *, ordered: bool, alone: bool
) -> dict[str, Key]:
    """The key of each member of one index. Only an index that is `alone` may have spare labels."""
    found = _find_labels(name, members, keys)
    numbered = all(map(WHOLE_NUMBER.fullmatch, members))
    positional = all(isinstance(key, int) for key in keys)
    in_order = positional or (numbered and ordered and not found)
    if not in_order and len(found) < len(members):
        missing = [member for member in members if member not in found]
        advice = "set single elements by name" if found else "give a plain list to take it in order"
        raise UsageError(
            f"the value of {name} has nothing for {_listed(missing)}; its labels are "
            f"{_listed(keys)}. Give every member its label, or {advice}"
        )
    if len(keys) != len(members) and (in_order or numbered or not alone):
        raise UsageError(
            f"the value of {name} has {len(keys)} entries for an index of {len(members)} members, "
            f"which are {_listed(members)}"
        )
    return dict(zip(members, keys, strict=True)) if in_order else found


def _fit_rank(name: str, entries: Entries, rank: int) -> dict[tuple[Key, ...], Any]:
    """The entries by their keys, one for each index. A frame of one column serves as a Series."""
    if all(len(keys) == rank + 1 and keys[-1] == entries[0][0][-1] for keys, _ in entries) and rank:
        entries = [(keys[:-1], entry) for keys, entry in entries]
    by_keys = {}
    for keys, entry in entries:
        if len(keys) != rank:
            form = {0: "a number", 1: "a Series with the labels as its index"}.get(
                rank, "a DataFrame, or a Series with a MultiIndex"
            )
            indices = "1 index" if rank == 1 else f"{rank} indices"
            raise UsageError(f"{name} has {indices}, but its value has {len(keys)}; give {form}")
        if keys in by_keys:
            raise UsageError(f"the value of {name} has the label {_listed(keys)} twice")
        by_keys[keys] = entry
    return by_keys


def _quoted(member: str) -> str:
    return f"'{member}'" if '"' in member else f'"{member}"'


def _by_label(model: c.ModelHandle, name: str, entries: Entries, *, ordered: bool) -> list[str]:
    """A setting for each element that `name` stands for."""
    target = TARGET.fullmatch(name)
    if not target or not entries:
        raise UsageError(f"cannot set {name} to {'labelled values' if entries else 'nothing'}")
    group, initial = target["group"], target["initial"] or ""
    names, spell = _element_names(model, group)
    subscripts = [text.partition("[")[2][:-1] for text in names]
    if not subscripts or not all(subscripts):
        raise UsageError(f"{group} is not a group, so its value takes no labels; give a number")
    written = SUBSCRIPT.findall((target["subscripts"] or "").replace(", ", ","))
    elements, free = _narrow(_split(subscripts, len(written) or len(entries[0][0])), written)
    values = _fit_rank(name, entries, len(free))
    matches = [
        _match(
            name,
            list(dict.fromkeys(element[place] for element in elements)),
            list(dict.fromkeys(keys[level] for keys in values)),
            ordered=ordered,
            alone=len(free) == 1,
        )
        for level, place in enumerate(free)
    ]
    settings = []
    for element in elements:
        keys = tuple(match[element[place]] for match, place in zip(matches, free, strict=True))
        if keys not in values:
            raise UsageError(f"the value of {name} has nothing for {group}[{','.join(element)}]")
        left = f"{group}[{','.join(map(spell, element))}]{initial}"
        settings.append(f"{left}={expression(values[keys])}")
    return settings
