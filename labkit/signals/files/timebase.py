"""Finding the time column, and from it `t` and `fs`."""

import re

import numpy as np

from labkit._arguments import Array
from labkit.signals.files.signal import Contents, Signal

RATE_NAME = r"f_?s(amp|_?hz)?|sr|srate|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)(?:_?hz)?"
# Ends the name of a column that was read from dates or clock times, and now holds seconds.
FROM_TIMESTAMPS = " (time in s)"

_SECONDS = {
    1: "s|secs?|seconds?",
    1e-3: "ms|msecs?|millis|milliseconds?",
    1e-6: "[uµμ]s|[uµμ]secs?|micros|microseconds?",
    1e-9: "ns|nanos|nanoseconds?",
    1e-12: "ps",
    60: "mins?|minutes?",
    3600: "h|hours?",
    86400: "days?",
}
_TIME_WORD = r"t|x-axis|\w*time(stamp)?|zeit\w*|temps|tiempo|tempo|tijd|tid|czas|čas|время|elapsed|epoch|date"
_INDEX_NAME = r"index|idx|samples?( ?(no\.?|number|index|#))?|n|no\.?|nr\.?|#|x \(sequence\)|channel 0"


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name.rpartition(".")[2] if "(" not in name else name)
    return [word for word in re.split(r"[\s_/()\[\],:]+", spaced.lower()) if word]


def _unit(name: str) -> float | None:
    words = _words(name)
    for word in words[-1:] + words[:1] * (len(words) > 1 and words[1] == "elapsed"):
        for seconds, pattern in _SECONDS.items():
            if re.fullmatch(pattern, word):
                return seconds
    return None


def is_time_name(name: str) -> bool:
    """Whether a column so named may be time. "T (°C)" is not: its unit is no unit of time."""
    words = _words(name)
    if any(re.fullmatch(_TIME_WORD, word) for word in words):
        return _unit(name) is not None or words[0] != "t" or len(words) == 1
    return _unit(name) is not None and ((len(words) == 1 and len(words[0]) > 1) or words[0] == "x")


def split_time(
    contents: Contents, time: str | int | bool | None, time_unit: str | None, fs: float | None
) -> Signal:
    values, names, notes = contents.values, contents.names, contents.notes
    clocks = [] if time is False else _clocks(contents, time, time_unit)
    dropped = set(clocks)
    if time is not False and _is_row_number(contents):
        dropped.add(0)
    if len(dropped) == len(names):
        raise ValueError(
            "it has a time column but no channel. To read that column as a channel, add time=False"
        )
    rate, t = fs or contents.fs, None
    if clocks:
        t = _in_seconds(values[:, clocks[0]], names[clocks[0]], time_unit, contents.fs, notes)
        measured = _even_rate(t, notes)
        if rate and measured and abs(measured / rate - 1) > 0.01:
            notes.append(f"The time column gives {measured:.6g} Hz, but the rate is stated as {rate:.6g} Hz.")
        rate = fs or measured
        for other in clocks[1:]:
            notes.append(
                f"Took the time from {names[clocks[0]]!r}, and left out {names[other]!r}. See time=..."
            )
    elif rate:
        t = contents.start + np.arange(len(values)) / rate
    kept = [index for index in range(len(names)) if index not in dropped]
    return Signal(values[:, kept] if dropped else values, [names[index] for index in kept], t, rate, notes)


def _is_row_number(contents: Contents) -> bool:
    first, names = contents.values[:, 0], contents.names
    is_named = re.fullmatch(_INDEX_NAME, names[0], re.I) and names[1:2] not in ([], ["channel 1"])
    return bool(is_named and len(first) > 1 and (np.diff(first) == 1).all())


def _steps(column: Array) -> Array:
    return np.diff(column[np.isfinite(column)])


def _clocks(contents: Contents, time: str | int | None, time_unit: str | None) -> list[int]:
    """The positions of the time columns, the one to use first."""
    names = contents.names
    if time is not None:
        if time not in names and (time is True or time not in range(len(names))):
            raise ValueError(f"time must be False, a position or one of {names}; got {time!r}")
        return [names.index(time) if isinstance(time, str) else int(time)]
    if named := [index for index in range(len(names)) if _is_clock(contents, index)]:
        return sorted(named, key=lambda index: _unit(names[index]) is None)
    return [0] if _starts_with_unnamed_clock(contents, time_unit) else []


def _is_clock(contents: Contents, index: int) -> bool:
    name = contents.names[index]
    if not is_time_name(name):
        return False
    steps = _steps(contents.values[:, index])
    if name == "T":  # as often a temperature
        return bool(index == 0 and steps.size and (steps > 0).all())
    if index == 0 and len(contents.names) > 1:
        return bool(steps.any()) or len(contents.values) == 1
    # Elsewhere it must run one way, as a measured "reaction time" does not.
    return bool(steps.any() and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9)


def _starts_with_unnamed_clock(contents: Contents, time_unit: str | None) -> bool:
    first, *others = contents.names
    is_anonymous = first in ("channel 0", "x", "X") or first.endswith("[0]")
    if not is_anonymous or not others or (contents.fs and not time_unit):
        return False
    steps = _steps(contents.values[:, 0])
    if len(steps) < 2 or (steps <= 0).any() or np.mean(np.abs(steps / np.median(steps) - 1) < 0.25) <= 0.9:
        return False
    if time_unit:
        return True
    if np.median(steps) < 0.999:
        contents.notes.append("Took the first column as time in s. If it is not, add time=False.")
        return True
    contents.notes.append('The first column rises evenly. If it is time, add time_unit="s" or "ms".')
    return False


def _in_seconds(
    column: Array, name: str, time_unit: str | None, stated_rate: float | None, notes: list[str]
) -> Array:
    steps = np.abs(_steps(column))
    step, size = (np.mean(steps) if steps.size else 0), np.nanmax(np.abs(column))
    # Counted from 1970, the dates from 2001 to 2096 show their unit by their size.
    epoch_unit = next((unit for unit in (1, 1e-3, 1e-6, 1e-9) if 1e9 < size * unit < 4e9), None)
    unit = _unit(time_unit or name)
    if time_unit and not unit:
        raise ValueError(f"time_unit must be s, ms, us, ns, min, h or days; got {time_unit!r}")
    unit = unit or epoch_unit
    if not unit and stated_rate:
        unit = next(
            (each for each in (*_SECONDS, 1 / stated_rate) if abs(step * each * stated_rate - 1) < 0.1), None
        )
    if not unit and step > 0.999:
        raise ValueError(
            f'{name!r} rises by {step:.4g} a row, in no stated unit. Add time_unit="s" or time_unit="ms"'
        )
    if not unit and re.search(r"[(\[]\D", name):
        raise ValueError(f'the unit of {name!r} is not one that labkit knows. Add time_unit="s" or another')
    if not unit and 36526 < size < 60000:
        notes.append(f'Took {name!r} as seconds. If it holds a spreadsheet\'s dates, add time_unit="days".')
    origin = column[np.isfinite(column)][0] if unit and unit == epoch_unit else 0
    return (column - origin) * (unit or 1)


def _even_rate(t: Array, notes: list[str]) -> float | None:
    """The rate, if the times are even but for jitter and rounding. Otherwise None, with a note."""
    if len(t) < 2:
        return None
    steps, mean = np.diff(t), (t[-1] - t[0]) / (len(t) - 1)
    if np.isnan(steps).any():
        problem = f"sample {np.isnan(t).argmax()} has no time"
    elif (steps <= 0).any():
        problem = f"time stands still or goes back at sample {(steps <= 0).argmax() + 1}"
    else:
        usual = np.median(steps)
        drift = np.abs(t - np.linspace(t[0], t[-1], len(t))).max() / mean
        # Rounded times, such as 0, 1, 3, 4, 5, 6, 8 ms at 800 Hz, stay close to the even grid throughout.
        is_rounded = (
            np.mean(steps > 1.6 * usual) > 0.1 and drift < 0.8 and len(t) > 20 and steps.max() < 1.85 * mean
        )
        if (gaps := steps > 1.6 * usual).any() and not is_rounded:
            at = gaps.argmax()
            problem = f"there are {gaps.sum()} gaps, the first of {steps[at]:.4g} s at t = {t[at]:.6g} s"
        elif not is_rounded and (
            steps.min() < 0.4 * usual or drift > max(0.8, 0.002 * len(t), 0.15 * len(t) ** 0.5)
        ):
            problem = f"the steps range from {steps.min():.4g} to {steps.max():.4g} s"
        else:
            return float(f"{1 / mean:.12g}")
        problem += f" (the usual step is {usual:.4g} s)"
    notes.append(f"The sampling is uneven, so the file gives no fs: {problem}. Resample it before filtering.")
    return None
