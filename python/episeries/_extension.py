"""Loads the extension and the C library, or says which system package they lack."""

import ctypes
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
    "libz.": "zlib1g-dev",
}

try:
    from . import _core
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

run = _core.run

# ctypes looks for a function in the extension and then in the libraries that it links, so both use
# the same libepiseries.
LIBRARY = ctypes.CDLL(_core.__file__)
