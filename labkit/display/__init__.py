"""Plots, sound and live figures."""

import lazy_loader

# Lets `labkit.plot` load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submodules=["plot"])
