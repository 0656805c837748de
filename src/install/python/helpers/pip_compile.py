"""Compiles a venv's bytecode on every core. pip would use one."""

from __future__ import annotations

import compileall
import os
import sys
import warnings

MOST_WORKERS = 8


def compile_prefix() -> None:
    """As with pip, a file that does not compile is left alone: packages ship templates, and code for other Pythons."""
    warnings.simplefilter("ignore")
    walk = os.walk(os.path.join(sys.prefix, "lib"))
    paths = (os.path.join(folder, name) for folder, _, names in walk for name in names if name.endswith(".py"))
    files = sorted(filter(os.path.isfile, paths), key=os.path.getsize)
    count = min(len(os.sched_getaffinity(0)), MOST_WORKERS)
    children = []
    for index in range(1, count):
        children.append(os.fork())
        if children[-1] == 0:
            try:
                compile_files(files[index::count])
            finally:
                os._exit(0)
    compile_files(files[::count])
    for child in children:
        os.waitpid(child, 0)


def compile_files(files: list[str]) -> None:
    for file in files:
        compileall.compile_file(file, force=True, quiet=2)
