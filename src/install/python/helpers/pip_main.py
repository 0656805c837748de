"""Runs pip in a venv that has no pip of its own. The one argument is a job, as JSON; pip-run.ts has its type."""

from __future__ import annotations

import json
import os
import sys
import threading
import time
from importlib.machinery import ModuleSpec, PathFinder


def main() -> int:
    job = json.loads(sys.argv[1])
    threading.Thread(target=end_with_parent, args=(os.getppid(),), daemon=True).start()
    # pip imports some modules late, and must never find one that it has just installed.
    sys.path[:] = [path for path in sys.path if not path.startswith(sys.prefix + os.sep)]
    sys.path.append(os.path.dirname(os.path.abspath(__file__)))
    sys.meta_path.insert(0, PipFinder(job["pip"]))

    import pip_speed

    pip_speed.before_import()
    from pip_session import Session

    session = Session(job)
    pip_speed.after_import()
    if job["action"] in ("install", "wheel"):
        if job.get("guard"):
            from pip_guard import forbid_package_code

            forbid_package_code(session.options)
        status: int = session.command.main([])
        if status == 0 and job["action"] == "install":
            from pip_compile import compile_prefix

            compile_prefix()
        session.report({})
        return status
    if job["action"] == "serve":
        from pip_proxy import serve

        return serve(session)
    import pip_look

    session.report(getattr(pip_look, job["action"])(session, job))
    return 0


class PipFinder:
    """Finds pip alone in a folder that may hold other packages."""

    def __init__(self, folder: str) -> None:
        self.folder = folder

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [self.folder]) if name == "pip" else None


def end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.1)
    os._exit(1)


status = main()
sys.stdout.flush()
# pip has closed its files. Taking its objects apart would cost a tenth of a second.
os._exit(status)
