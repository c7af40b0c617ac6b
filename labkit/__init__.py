"""Helpers for the labkit course. The public names are listed in ``__init__.pyi``."""

import lazy_loader

# Loaded on first use, so that the numerics never pull in plotting or widget code.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
