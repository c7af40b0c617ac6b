"""Users' own recordings, as their instruments save them."""

from labkit.signals.files.reading import read_signal
from labkit.signals.files.signal import Signal

__all__ = ["Signal", "read_signal"]
