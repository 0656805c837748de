"""Describes this interpreter as JSON. Even Python 2 can run it, so that an old version is reported by number."""

import glob
import json
import os
import sys


def main():  # type: () -> None
    path = os.path.realpath(getattr(sys, "_base_executable", None) or sys.executable)
    facts = {"path": path, "version": "%d.%d.%d" % sys.version_info[:3]}  # type: dict[str, object]
    if sys.version_info >= (3, 8):
        facts["path"] = outside_venv(path)
        facts["venv"] = folder_of("venv") is not None
        facts["pip"] = installed_pip()
        facts["wheel"] = bundled_pip()
    print(json.dumps(facts))


def outside_venv(path):  # type: (str) -> str
    """Before 3.11, a venv made with --copies takes its own copy for the base program."""
    if sys.prefix == sys.base_prefix or not path.startswith(os.path.realpath(sys.prefix) + os.sep):
        return path
    base = os.path.join(sys.base_prefix, "bin", "python%d.%d" % sys.version_info[:2])
    return os.path.realpath(base) if os.path.exists(base) else path


def folder_of(package):  # type: (str) -> str | None
    from importlib.util import find_spec

    spec = find_spec(package)
    return os.path.dirname(spec.origin) if spec and spec.origin else None


def installed_pip():  # type: () -> str | None
    """The folder that holds the pip package, if that pip has the current resolver."""
    folder = folder_of("pip")
    if folder is None:
        return None
    import pip

    return os.path.dirname(folder) if int(pip.__version__.split(".")[0]) >= 21 else None


def bundled_pip():  # type: () -> str | None
    """The wheel that ensurepip would install. Distributions move it out of the standard library."""
    import sysconfig

    ensurepip = folder_of("ensurepip")
    if ensurepip is None:
        return None
    for folder in (sysconfig.get_config_var("WHEEL_PKG_DIR"), os.path.join(ensurepip, "_bundled")):
        wheels = sorted(glob.glob(os.path.join(glob.escape(folder), "pip-*.whl"))) if folder else []
        if wheels:
            return wheels[-1]
    return None


main()
