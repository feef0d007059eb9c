"""Loads the extension and the C library, or says which system package they lack."""

import ctypes
import re

from ._packages import explain_missing

try:
    from . import _core
except ImportError as error:
    missing = re.match(r"(\S+): cannot open shared object", str(error))
    if not missing:
        raise
    raise ImportError(explain_missing(missing[1])) from None

run = _core.run

# ctypes looks for a function in the extension and then in the libraries that it links, so both use
# the same libepiseries.
LIBRARY = ctypes.CDLL(_core.__file__)
