#!/usr/bin/env python3
"""Starts the command, which is installed inside the package, beside the library."""

import importlib.util
import os
import runpy
import signal
import subprocess
import sys

# Importing the package would import NumPy, which takes longer than most commands do.
folder = os.path.dirname(importlib.util.find_spec("episeries").origin)
command = os.path.join(folder, "episeries")

# With this variable, the loader lists a program's libraries instead of running it. The package's
# own copy of libepiseries is the one to check, also where the command is a link to another folder.
search = os.pathsep.join(filter(None, [folder, os.environ.get("LD_LIBRARY_PATH")]))
tracing = os.environ | {"LD_TRACE_LOADED_OBJECTS": "1", "LD_LIBRARY_PATH": search}
listing = subprocess.run([command], env=tracing, capture_output=True, check=False).stdout
for line in os.fsdecode(listing).splitlines():
    if line.endswith("=> not found"):
        explain = runpy.run_path(os.path.join(folder, "_packages.py"))["explain_missing"]
        sys.exit(explain(line.split()[0]))

# Python ignores these, and the command would inherit that.
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
os.execv(command, ["episeries", *sys.argv[1:]])
