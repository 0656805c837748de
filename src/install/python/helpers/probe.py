"""Describes this interpreter, one fact a line. Even Python 2 can run it, so an old version is reported by number."""

import os
import sys


def main():  # type: () -> None
    facts = {"version": "%d.%d.%d" % sys.version_info[:3], "path": os.path.realpath(sys.executable)}
    if sys.version_info >= (3, 8):
        facts.update(path=real_program(), started=sys.executable, base=sys.base_prefix, pip=folder_of("pip"))
        # The standard library's folder has the name that a venv uses, such as python3.13t or pypy3.10.
        facts.update(library=os.path.dirname(os.__file__), wheel="" if facts["pip"] else bundled_pip())
    for name, value in facts.items():
        print("ptapp %s %s" % (name, value))


def real_program():  # type: () -> str
    """Before 3.11, a venv made with --copies takes its own copy for the base program."""
    path = os.path.realpath(getattr(sys, "_base_executable", None) or sys.executable)
    if sys.prefix == sys.base_prefix or not path.startswith(os.path.realpath(sys.prefix) + os.sep):
        return path
    base = os.path.join(sys.base_prefix, "bin", "python%d.%d" % sys.version_info[:2])
    return os.path.realpath(base) if os.path.exists(base) else path


def folder_of(package):  # type: (str) -> str
    from importlib.machinery import PathFinder

    spec = PathFinder.find_spec(package)
    return os.path.dirname(spec.origin) if spec and spec.origin else ""


def bundled_pip():  # type: () -> str
    """The wheel that ensurepip would install. Distributions move it, and Debian 11 does not say where."""
    import glob
    import sysconfig

    bundled = os.path.join(os.path.dirname(os.__file__), "ensurepip/_bundled")
    for folder in (sysconfig.get_config_var("WHEEL_PKG_DIR"), bundled, sys.base_prefix + "/share/python-wheels"):
        wheels = sorted(glob.glob(os.path.join(glob.escape(folder), "pip-*.whl"))) if folder else []
        if wheels:
            return wheels[-1]
    return ""


main()
