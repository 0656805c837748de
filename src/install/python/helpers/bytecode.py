"""
Compiles the Python files under a folder, on every core. It imports none of them, and follows no link.

A second argument names a cache of compiled code, by the hash of its source: most files of an upgrade are not new.
"""

from __future__ import annotations

import marshal
import os
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from importlib.util import MAGIC_NUMBER, cache_from_source

MOST_WORKERS = 8


def main(folder: str, cache: str = "") -> None:
    files = sorted(sources(folder), key=lambda file: file.stat().st_size)
    count = min(len(os.sched_getaffinity(0)), MOST_WORKERS)
    worker = next((index for index in range(1, count) if os.fork() == 0), 0)
    for file in files[worker::count]:
        # As with pip, a file that does not compile is left: packages ship templates, and code for other Pythons.
        with suppress(SyntaxError, ValueError, RecursionError, MemoryError, OSError):
            header = MAGIC_NUMBER + struct.pack("<3I", 0, int(file.stat().st_mtime) % 2**32, file.stat().st_size)
            write(cache_from_source(file.path), header + code_of(file.path, cache))
    for _ in range(1, 0 if worker else count):
        os.wait()
    os._exit(0)


def sources(folder: str) -> Iterator[os.DirEntry[str]]:
    for entry in os.scandir(folder):
        if entry.is_dir(follow_symlinks=False):
            yield from sources(entry.path)
        elif entry.name.endswith(".py") and entry.is_file(follow_symlinks=False):
            yield entry


def code_of(path: str, cache: str) -> bytes:
    """Python corrects the path in compiled code as it imports it."""
    with open(path, "rb") as file:
        source = file.read()
    kept = cache and os.path.join(cache, sha256(sys.version.encode() + MAGIC_NUMBER + source).hexdigest())
    with suppress(OSError), open(kept, "rb") as file:
        if code := file.read():
            return code
    code = marshal.dumps(compile(source, path, "exec", dont_inherit=True))
    if kept:
        with suppress(OSError):
            write(kept, code)
    return code


def write(path: str, content: bytes) -> None:
    """A full disk leaves no part of a file, and a link that a build left in its place is replaced."""
    if not os.path.isdir(os.path.dirname(path)):
        os.makedirs(os.path.dirname(path), exist_ok=True)
    temporary = f"{path}.{os.getpid()}"
    with open(temporary, "xb") as file:
        file.write(content)
    os.replace(temporary, path)


main(*sys.argv[1:])
