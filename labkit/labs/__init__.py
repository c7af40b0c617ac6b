"""One module for each notebook: ``labNN_name.py`` declares the `LAB` of ``NN_name.ipynb``."""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from labkit.checking import Lab


def names() -> list[str]:
    modules = (module.name for module in pkgutil.iter_modules(__path__))
    return sorted(module.removeprefix("lab") for module in modules if module.startswith("lab"))


def full_name(name: str | int) -> str:
    """The name of the lab given by its number or its name."""
    for candidate in names():
        if str(name).zfill(2) in (candidate, candidate[:2]):
            return candidate
    raise ValueError(f"lab must be one of {', '.join(names())}, or its number; got {name!r}")


def load(name: str | int) -> "Lab[Any]":
    return importlib.import_module(f"{__name__}.lab{full_name(name)}").LAB
