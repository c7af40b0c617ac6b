"""Reading a student's value, or calling their function, in the process where it lives."""

import copy
import inspect
import linecache
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import CodeType, FrameType
from typing import Any, Protocol

import numpy as np

from labkit._paths import PACKAGE
from labkit.checking.plain import decode, encode
from labkit.checking.verdict import Rejected

MISSING = object()

_REFERENCE_FOLDERS = tuple(str(PACKAGE / part) for part in ("filters", "estimators", "labs"))
_ADVICE = {
    NameError: "A name is misspelt, or the cell that defines it has not been run.",
    IndexError: "An index is outside its array. The last entry of `x` is `x[len(x) - 1]`.",
    ZeroDivisionError: "Something is divided by zero for this input.",
    RecursionError: "The function calls itself without end.",
    TypeError: "A call has the wrong arguments, or an operation the wrong kind of value: a list for an array, `^` for `**`.",
    ValueError: "Often shapes do not fit (print each `.shape`), or more results come than names to take them.",
}


class Answer(Protocol):
    """What a check may do with an answer. Both methods return plain data or raise `Rejected`."""

    def value(self) -> Any: ...

    def call(self, arguments: dict[str, Any]) -> Any: ...


class LocalAnswer:
    def __init__(self, name: str, target: Any, allowed: Sequence[Callable[..., Any]] = ()) -> None:
        self._name, self._target, self._allowed = name, target, allowed

    def value(self) -> Any:
        return decode(self.encoded_value())

    def call(self, arguments: dict[str, Any]) -> Any:
        return decode(self.encoded_call(arguments))

    def encoded_value(self) -> Any:
        self._require_present()
        with self._explaining_errors():
            return encode(self._target)

    def encoded_call(self, arguments: dict[str, Any]) -> Any:
        self._require_present()
        self._require_signature(list(arguments))
        values = copy.deepcopy(list(arguments.values()))
        with self._explaining_errors(), warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return encode(_call_unaided(self._target, values, self._allowed))

    def _require_present(self) -> None:
        if self._target is MISSING:
            advice = "Run the cell that defines it (Shift+Enter), and keep that name."
            raise Rejected(f"There is no `{self._name}` yet. {advice}", outcome="blank")
        if self._target is ...:
            raise Rejected(f"Replace the `...` after `{self._name} =` and run that cell.", outcome="blank")

    def _require_signature(self, names: list[str]) -> None:
        wanted = f"`{self._name}({', '.join(names)})`"
        if not callable(self._target):
            kind = "None" if self._target is None else "a value"
            raise Rejected(
                f"`{self._name}` is {kind}, but it must be a function {wanted}. Run its `def` again."
            )
        try:
            inspect.signature(self._target).bind(*names)
        except TypeError:
            raise Rejected(f"The function must take these arguments, in this order: {wanted}.") from None
        except ValueError:
            pass  # Built-in functions may have no signature to inspect.

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except Rejected:
            raise
        except NotImplementedError:
            advice = "Put your code in place of `raise NotImplementedError` and run that cell."
            raise Rejected(advice, outcome="blank") from None
        except (Exception, SystemExit) as error:
            advice = next((text for kind, text in _ADVICE.items() if isinstance(error, kind)), "")
            details = [("error", str(error)[:400]), *_students_line(error)]
            raise Rejected(f"Your code raised {type(error).__name__}. {advice}".strip(), *details) from None


def _students_line(error: BaseException) -> list[tuple[str, str]]:
    """The innermost line of the traceback that is not in a library."""
    for frame, number in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_globals.get("__name__") == "__main__":
            return [(f"line {number}", linecache.getline(frame.f_code.co_filename, number).strip())]
    return []


def _call_unaided(function: Callable[..., Any], values: list[Any], allowed: Sequence[Any]) -> Any:
    """Call `function`, and reject the result if labkit's own solutions did the work."""
    permitted = {getattr(inspect.unwrap(f), "__code__", None) for f in (*allowed, *values) if callable(f)}
    here = sys._getframe()
    borrowed: list[str] = []

    def watch(frame: FrameType, event: str, _: Any) -> None:
        if event == "call" and _is_reference(frame.f_code) and frame.f_code not in permitted:
            caller = frame.f_back
            while (
                caller and caller is not here and not caller.f_code.co_filename.startswith(_REFERENCE_FOLDERS)
            ):
                caller = caller.f_back
            if caller in (here, None):  # None in a thread that the answer started
                borrowed.append(frame.f_code.co_name)

    previous, previous_in_threads = sys.getprofile(), threading.getprofile()
    sys.setprofile(watch)
    threading.setprofile(watch)
    try:
        result = function(*values)
        was_watched = sys.getprofile() is watch
    finally:
        sys.setprofile(previous)
        threading.setprofile(previous_in_threads)
    if not was_watched:
        raise Rejected("A check cannot follow code that sets a profiler. Take the profiling out.")
    if borrowed:
        raise Rejected(f"This calls labkit's own `{borrowed[0]}`. The exercise is to write it yourself.")
    return result


def _is_reference(code: CodeType) -> bool:
    """Whether this is a top-level function of the numerics or of a lab."""
    return code.co_filename.startswith(_REFERENCE_FOLDERS) and code.co_qualname.isidentifier()
