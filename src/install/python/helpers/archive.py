"""Answers a question about a wheel or source archive: `command` or `python`. It only reads."""

from __future__ import annotations

import re
import sys
import tarfile
import zipfile
from functools import partial
from typing import IO, Callable, Iterator

LIMIT = 1 << 20
DECLARES = {
    "entry_points.txt": rb"(?m)^\[(console|gui)_scripts\]\s*[^\s\[]",
    "pyproject.toml": rb"(?m)^\s*(\[(project|tool\.poetry|tool\.flit)\.(gui-)?scripts\]|(gui-)?scripts\s*[=.]|script-files)",
    "setup.cfg": rb"(?m)^\s*((console|gui)_)?scripts\s*=",
    "setup.py": rb"(console|gui)_scripts|\bscripts['\"]?\]?\s*[=:](?!\s*(\[\s*\]|None))",
}
METADATA = re.compile(
    r"[^/]+/(setup\.py|setup\.cfg|pyproject\.toml)|([^/]+/){0,2}[^/]+\.(dist|egg)-info/entry_points\.txt"
)
COMPUTED = rb"entry_points|setup\(\s*\*\*|maturin|dynamic\s*=[^\]]*scripts"
SCRIPT = re.compile(r"[^/]+\.data/(scripts|data/bin)/[^/]+")


def requires_python(path: str) -> str:
    """The Pythons that it asks for, or nothing."""
    for name, read in members(path):
        if re.fullmatch(r"[^/]+\.dist-info/METADATA|[^/]+/PKG-INFO", name):
            found = re.search(rb"(?mi)^Requires-Python:(.*)", re.split(rb"\r?\n\r?\n", read())[0])
            return found[1].decode().strip() if found else ""
    return ""


def has_command(path: str) -> str:
    """yes, no, or maybe."""
    described = computed = False
    for name, read in members(path):
        if SCRIPT.fullmatch(name):
            return "yes"
        described = described or bool(re.search(r"\.(dist|egg)-info/", name))
        if METADATA.fullmatch(name):
            text = read()
            if re.search(DECLARES[name.rpartition("/")[2]], text):
                return "yes"
            computed = computed or bool(re.search(COMPUTED, text))
    # A build may work its entry points out, but an egg-info would have the result.
    return "maybe" if computed and not described else "no"


def members(path: str) -> Iterator[tuple[str, Callable[[], bytes]]]:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                yield name, partial(read_start, partial(archive.open, name))
    else:
        with tarfile.open(path) as tar:
            for member in tar:
                if member.isfile():
                    yield member.name, partial(read_start, partial(tar.extractfile, member))


def read_start(open_member: Callable[[], IO[bytes] | None]) -> bytes:
    member = open_member()
    return member.read(LIMIT) if member else b""


print({"command": has_command, "python": requires_python}[sys.argv[1]](sys.argv[2]))
