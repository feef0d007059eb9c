"""Says which system package a missing library is in. The command's launcher runs this file too."""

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


def explain_missing(library: str) -> str:
    known = (package for start, package in PACKAGES.items() if library.startswith(start))
    return (
        f"episeries needs the system library {library}: install the package "
        f"{next(known, 'that holds it')}. If it is installed already, it has another version: "
        "install episeries again, from its source."
    )
