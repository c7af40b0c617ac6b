"""What every benchmark uses. A benchmark is a module ``bench_NAME.py`` whose `measure()` yields results."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    what: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def is_met(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of several runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that Python and NumPy hold at once during `work`."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def speedup(what: str, ours: float, peers: float, at_least: float) -> Result:
    return Result(what, peers / ours, "× faster", at_least, detail=f"{ours:.3g} s against {peers:.3g} s")


def scaling(what: str, work_of_size: Callable[[int], Callable[[], object]], size: int) -> list[Result]:
    """What ten times the input costs in time and in memory."""
    small, large = work_of_size(size), work_of_size(10 * size)
    label, detail = f"{what}, ten times the input", f"{size:,} to {10 * size:,}"
    return [
        Result(f"{label}: time", best_seconds(large) / best_seconds(small), "×", at_most=15, detail=detail),
        Result(f"{label}: memory", peak_bytes(large) / peak_bytes(small), "×", at_most=12, detail=detail),
    ]
