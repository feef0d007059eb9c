"""Imports the extension, or says which system package it lacks."""

import re

# By the start of a library's name. Unlike the run-time packages, which they bring with them, the
# -dev packages have the same names in every release.
PACKAGES = {
    "libflint-arb": "libflint-arb-dev",
    "libarb": "libflint-arb-dev",
    "libflint": "libflint-dev",
    "libntl": "libflint-dev",
    "libgmp": "libgmp-dev",
    "libmpfr": "libmpfr-dev",
    "libsundials": "libsundials-dev",
    "libklu": "libsuitesparse-dev",
    "libsuitesparse": "libsuitesparse-dev",
    "liblapack": "liblapacke-dev",
    "libblas": "liblapacke-dev",
    "libnlopt": "libnlopt-dev",
    "libutf8proc": "libutf8proc-dev",
    "libcjson": "libcjson-dev",
}

try:
    from ._core import run
except ImportError as error:
    missing = re.match(r"(\S+): cannot open shared object", str(error))
    if not missing:
        raise
    known = (package for start, package in PACKAGES.items() if missing[1].startswith(start))
    raise ImportError(
        f"episeries needs the system library {missing[1]}: install the package "
        f"{next(known, 'that holds it')}. If it is installed already, it has another version: "
        "install episeries again, from its source."
    ) from None

__all__ = ["run"]
