"""The student's own recording, from a path or an upload."""

from types import SimpleNamespace


def choose_signal(lab: str, path: str, channel: int | str, fs: float | None) -> SimpleNamespace | None:
    return None
