"""Outside the sandbox pip may resolve, download and unpack wheels, and nothing more."""

from __future__ import annotations

import os
import sys
import tarfile
from optparse import Values
from typing import NoReturn, cast

NEEDS_SANDBOX = 97
REFUSED = 98

# What pip starts to describe the machine or to fetch a login. All else is a step towards building a package.
HELPERS = ("uname", "lsb_release", "keyring", "file", "ld-musl-")
STARTS = {"subprocess.Popen", "os.posix_spawn", "os.exec", "os.system"}
# For each event: which argument is the path, and which its directory descriptor.
CHANGES = {"os.mkdir": (0, 2), "os.remove": (0, 1), "os.chmod": (0, 2), "os.rename": (1, 3), "os.symlink": (1, 2)}
WATCHED = {"open", *STARTS, *CHANGES}


def forbid_package_code(options: Values) -> None:
    prefix = os.path.realpath(sys.prefix)
    places = [os.path.realpath(path) for path in (os.environ["TMPDIR"], os.devnull, options.log) if path]
    cache = [os.path.realpath(os.path.expanduser(options.cache_dir))] if options.cache_dir else []

    def check(path: str) -> None:
        """A wheel chooses the names of its entry points, and pip would write one named ../../x."""
        if within(path, prefix):
            # Downloads are over, so a write to the cache could only be a wheel's doing.
            cache.clear()
        elif not any(within(path, place) or within(place, path) for place in places + cache):
            os.write(2, f"ERROR: A package names a file outside its prefix: {path!a}\n".encode())
            os._exit(REFUSED)

    def audit(event: str, args: tuple[object, ...]) -> None:
        if event not in WATCHED or isinstance(args[0], int):
            return
        if event == "open":
            if cast("int", args[2]) & (os.O_WRONLY | os.O_RDWR):
                check(os.path.realpath(path_of(args[0])))
        elif event in STARTS:
            if not os.path.basename(path_of(args[0])).startswith(HELPERS):
                needs_sandbox()
        elif args[CHANGES[event][1]] in (-1, None):
            folder, name = os.path.split(os.path.abspath(path_of(args[CHANGES[event][0]])))
            check(os.path.join(os.path.realpath(folder), name))

    # An old pip follows the symlinks of a source archive as it unpacks it.
    tarfile.open = needs_sandbox
    sys.addaudithook(audit)


def needs_sandbox(*_args: object, **_kwargs: object) -> NoReturn:
    sys.stdout.flush()
    os._exit(NEEDS_SANDBOX)


def within(path: str, folder: str) -> bool:
    return path == folder or path.startswith(folder + os.sep)


def path_of(argument: object) -> str:
    return os.fsdecode(cast("str | bytes", argument))
