"""Spares pip work that it repeats for every file of an index. The answers stay the same."""

from __future__ import annotations

import gc
import shutil
from functools import lru_cache


def before_import() -> None:
    # A short run that makes many objects and frees few.
    gc.set_threshold(200_000)
    # pip starts rustc only to name its version in the User-Agent, which through rustup can take half a second.
    which = shutil.which
    vars(shutil)["which"] = lambda name, *args, **kwargs: None if name == "rustc" else which(name, *args, **kwargs)


def after_import() -> None:
    """Later versions of pip do these themselves."""
    import pip

    if int(pip.__version__.split(".")[0]) > 24:
        return
    from pip._internal.index import package_finder
    from pip._internal.models.wheel import Wheel
    from pip._internal.resolution.resolvelib import factory

    supported = Wheel.supported
    last: list[object] = [None, frozenset()]

    def supported_by_set(wheel: Wheel, tags: list[object]) -> bool:
        if last[0] is not tags:
            last[:] = tags, frozenset(tags)
        return bool(supported(wheel, last[1]))

    Wheel.supported = supported_by_set
    package_finder.check_requires_python = lru_cache(None)(package_finder.check_requires_python)
    factory.get_supported = lru_cache(None)(factory.get_supported)
