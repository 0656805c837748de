"""`python -m pip`, for a venv that has no pip. The arguments are a folder that holds only pip, and then pip's own."""

from __future__ import annotations

import os
import runpy
import sys
from typing import NoReturn, cast

STARTS = ("subprocess.Popen", "os.posix_spawn", "os.exec", "os.system")
NEEDS_SANDBOX = 97


def stand_in_for_engine(event: str, args: tuple[object, ...]) -> None:
    """Where the engine cannot start: pip may start no program, and write only its working and temporary folders."""
    if event in STARTS and args[0] != sys.executable:
        # pip does without the programs that describe the machine, such as uname and rustc.
        raise FileNotFoundError(f"{args[0]} cannot be started outside the sandbox")
    if event in STARTS or event in ("os.symlink", "os.link"):
        stop("A package has to be built.")
    writes = event == "open" and cast("int", args[2]) & (os.O_WRONLY | os.O_RDWR)
    if (writes or event in ("os.mkdir", "os.rename")) and not isinstance(args[0], int):
        for name in args[: 2 if event == "os.rename" else 1]:
            path = os.path.realpath(os.fsdecode(cast("str", name))) + os.sep
            if not path.startswith(WRITABLE) and not (event == "os.mkdir" and os.path.isdir(path)):
                stop(f"A package names a file outside its prefix: {path[:-1]!a}")


def stop(message: str) -> NoReturn:
    print(message, flush=True)
    os._exit(NEEDS_SANDBOX)


if os.environ.get("PTAPP_NO_ENGINE"):
    WRITABLE = tuple(os.path.realpath(path) + os.sep for path in (".", os.environ["TMPDIR"], os.devnull))
    sys.addaudithook(stand_in_for_engine)
# pip imports some modules late, and must never find one that it has just installed.
sys.path[:] = [sys.argv.pop(1), *(path for path in sys.path if not path.startswith(sys.prefix + os.sep))]
runpy.run_module("pip", run_name="__main__", alter_sys=True)
