"""Compiles the Python files under a folder, on every core. It imports none of them, and follows no link."""

from __future__ import annotations

import os
import py_compile
import sys
from contextlib import suppress
from typing import Iterator

MOST_WORKERS = 8


def main(folder: str) -> None:
    files = [path for _, path in sorted(sources(folder), reverse=True)]
    count = min(len(os.sched_getaffinity(0)), MOST_WORKERS)
    worker = next((index for index in range(1, count) if os.fork() == 0), 0)
    for file in files[worker::count]:
        # As with pip, a file that does not compile is left: packages ship templates, and code for other Pythons.
        with suppress(py_compile.PyCompileError, OSError):
            py_compile.compile(file, doraise=True)
    for _ in range(1, 0 if worker else count):
        os.wait()
    os._exit(0)


def sources(folder: str) -> Iterator[tuple[int, str]]:
    for entry in os.scandir(folder):
        if entry.is_dir(follow_symlinks=False):
            yield from sources(entry.path)
        elif entry.name.endswith(".py") and entry.is_file(follow_symlinks=False):
            yield entry.stat().st_size, entry.path


main(sys.argv[1])
