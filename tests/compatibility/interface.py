"""Describes what a program can rely on in a build of episeries, as plain data.

record.py keeps these descriptions for a release, and test_releases.py compares them with today's.
"""

import csv
import dataclasses
import inspect
import io
import json
import re
import shlex
import subprocess
import warnings
from contextlib import suppress

import numpy as np

# Each command line gives CSV or JSON, and runs in a folder that holds a copy of inputs/.
LAYOUTS = [
    "solve town.epi --at 30",
    "solve town.epi --at 30 --print 'I,sum(infection),Rt'",
    "solve sir --at 30 --sensitivity 'beta,I(0)'",
    "solve sir --at 1 --digits 20",
    "solve sir --at 1 --certify",
    "solve town.epi --at 30 -o rows.csv --events /dev/stdout",
    "series sis --order 3 --format csv",
    "series sis --pade 2/2 --format csv",
    "series sis --method vim --order 2 --components --format csv",
    "series sis --order 3 --exact --to 0.01 --certify --format json",
    "series sis --pade 2/2 --format json",
    "series sis --method ladm --order 3 --components --adomian --recurrence --format json",
    "compare sis --methods dtm:4,pade:2/2,rk4:0.1 --at 0.1 --format csv",
    "compare sis --methods dtm:4,pade:2/2,rk4:0.1 --at 0.1 --format json",
    "analyze sir --json",
    "analyze sir-vital --to 100 --json",
    "analyze saeiqrs --to 10 --json",
    "sweep sir --vary beta=0.2,0.3 --at 10",
    "sweep sir --vary beta=0.2,0.3 --at 10 --quantiles 0.1,0.9",
    "sweep sir --vary beta=0.2,0.3 --to 10 --summary",
    "fit school.epi school.csv --start 1978-01-21 --forecast 2 --json",
]

SAMPLES = (
    "sweep town.epi --at 1 -o rows.csv --save-params /dev/stdout --samples 7"
    " --vary 'beta=uniform(0.2,0.5)' --vary 'gamma=loguniform(0.05,0.2)'"
    " --vary 'I[young](0)=triangular(1,5,20)' --vary 'S[young](0)=normal(600,20)'"
    " --vary 'S[old](0)=lognormal(390,0.1)' --vary 'R[old](0)=grid(0,0.3,2)'"
)
DRAWS = [SAMPLES, f"{SAMPLES} --seed 2024", f"{SAMPLES} --seed 5 --lhs"]


def output(command, line, folder):
    words = [command, *shlex.split(line)]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{line}\n{done.stderr}"
    return done.stdout


def header(text):
    """The declarations, constants and structures of episeries.h."""
    code = " ".join(re.sub(r"/\*.*?\*/|^#[^\n]*", "", text, flags=re.S | re.M).split())
    macros = re.findall(r"#define (EPI_\w+) (\w+)$", text, re.M)
    return {
        "functions": re.findall(r"EPI_API ([^;]*);", code),
        "callbacks": re.findall(r"(typedef \w+ \(\*[^;]*);", code),
        "constants": dict(re.findall(r"(EPI_\w+) = (\d+)", code) + macros),
        "structures": {
            name: body.strip() for body, name in re.findall(r"struct \{([^}]*)\} (\w+);", code)
        },
    }


def function_names(declarations):
    return [re.search(r"(\w+)\(", declaration)[1] for declaration in declarations]


def _signature(function):
    """The parameters that have a position, in order, and every parameter's default."""
    parameters = inspect.signature(function).parameters.values()
    return {
        "positional": [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD],
        "defaults": {
            p.name: "required" if p.default is p.empty else repr(p.default) for p in parameters
        },
    }


def _members(kind):
    names = [name for name in dir(kind) if not name.startswith("_")]
    own = [name for name in names if not hasattr(Exception, name)]
    members = {name: getattr(kind, name) for name in own}
    found = {name: _signature(m) if inspect.isfunction(m) else {} for name, m in members.items()}
    if dataclasses.is_dataclass(kind):
        found |= {field.name: {} for field in dataclasses.fields(kind)}
    return found


def python_names(package):
    """The public functions and classes, with their parameters, members and base classes."""
    found = {}
    for name in package.__all__:
        item = getattr(package, name)
        if inspect.isclass(item):
            bases = {base.__name__: {} for base in item.__mro__}
            found[name] = {"bases": bases, "members": _members(item)}
        else:
            found[name] = _signature(item)
    return found


def options(command, folder):
    """Each command's options, with the words that those with a fixed choice take."""
    found = {}
    for name in re.findall(r"^  ([a-z]+)  ", output(command, "--help", folder), re.M):
        text = output(command, f"{name} --help", folder)
        found[name] = {
            flag: {word: {} for word in choices.split("|") if word}
            for flags, choices in re.findall(r"^  ((?:-\w, )?--[\w-]+)(?: (\w+\|\S+))?", text, re.M)
            for flag in flags.split(", ")
        }
    return found


def _key_paths(node, path=""):
    if isinstance(node, dict):
        return [found for key in node for found in _key_paths(node[key], f"{path}.{key}")]
    if isinstance(node, list):
        return [found for item in node for found in _key_paths(item, f"{path}[]")] or [f"{path}[]"]
    kinds = {str: "text", bool: "flag", type(None): "null"}
    return [f"{path}: {kinds.get(type(node), 'number')}"]


def layout(text):
    """A table's columns, in order, or the path and type of every value in JSON."""
    if text.startswith(("{", "[")):
        return {path: {} for path in _key_paths(json.loads(text))}
    return next(csv.reader(io.StringIO(text)))


def numbers(text):
    """A table's columns by name."""
    names, *rows = csv.reader(io.StringIO(text))
    return dict(zip(names, np.array(rows, float).T.tolist(), strict=True))


def python_results(package):
    """One of each kind of object that a program may pickle. It reads the current folder."""
    town = package.load("town.epi", set={"gamma": 0.12})
    sis = package.load("sis")
    uncertain = {"beta": "uniform(0.2, 0.5)"}
    with warnings.catch_warnings(record=True):
        return {
            "model": town,
            "solution": town.solve(30, every=15, events=True),
            "certified": sis.solve(at=[1], certify=True),
            "series": sis.series(order=4, pade=(2, 2), exact=True),
            "comparison": sis.compare("dtm:4,rk4:0.001", at=[0.002]),
            "analysis": package.load("sir-vital").analyze(100),
            "trajectories": town.sweep(vary=uncertain, samples=3, at=[15, 30]),
            "quantiles": town.sweep(params="runs.csv", at=[15, 30], quantiles=[0.25, 0.75]),
            "summary": town.sweep(params={"beta": [0.3, 0.4]}, to=30, summary=True),
            "fit": package.load("school.epi").fit("school.csv", start="1978-01-21", forecast=2),
            "error": package.InputError("a message"),
        }


def contents(item):
    """All that can be read from a result, including what it computes only when asked."""
    if isinstance(item, np.ndarray):
        return contents(item.tolist())
    if isinstance(item, dict):
        return {key: contents(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [contents(value) for value in item]
    if item is None or isinstance(item, str | int) or isinstance(item, float) and np.isfinite(item):
        return item
    if not type(item).__module__.startswith("episeries"):
        return str(item)
    names = [name for name in dir(item) if not name.startswith("_")]
    values = {name: getattr(item, name, None) for name in names}
    found = {name: contents(value) for name, value in values.items() if not callable(value)}
    if hasattr(item, "solve"):
        found["solve"] = contents(item.solve(at=[12, 30]).values)
    if hasattr(item, "evaluate"):
        found["evaluate"] = contents(item.evaluate([1e-3]).values)
    if hasattr(item, "to_latex"):
        with suppress(ValueError):  # a release that recorded it must still have it
            found["to_latex"] = item.to_latex().startswith("\\documentclass")
    return found
