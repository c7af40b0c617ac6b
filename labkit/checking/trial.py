"""The tools with which a check puts an answer through its paces."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, NoReturn, TypeVar

import numpy as np
from scipy import sparse

from labkit._arguments import Array
from labkit.checking.answer import Answer
from labkit.checking.plain import LARGEST_RESULT
from labkit.checking.verdict import Rejected
from labkit.signals.seeds import Random

Data = TypeVar("Data")


class Trial(Generic[Data]):
    """One run of one check.

    Draw inputs from `rng`: the grader runs the same check with streams that the student has not
    seen. `data` is the student's personal data. Every diagnosis is fixed text, because feedback
    pages show it; numbers go in the details, which they do not show.
    """

    def __init__(self, answer: Answer, reference: Callable[..., Any] | None, data: Data, rng: Random) -> None:
        self.data, self.rng = data, rng
        self._answer, self._reference = answer, reference
        self._given: list[tuple[str, str]] = []
        self._known_errors: dict[str, str] = {}

    def explain_error(self, words: str, diagnosis: str) -> None:
        """From here on, give this diagnosis if the student's code raises an error with these words."""
        self._known_errors[words] = diagnosis

    def value(self) -> Any:
        """The student's value, as plain data."""
        value = self._answer.value()
        if value is None:
            self.fail("The answer is None. Did it come from a function that has no `return`?")
        return self._unless_blank(value)

    def call(self, **arguments: Any) -> Any:
        """Call the student's function. The arguments go by position; their names are for messages."""
        self._given = [("given", "\n".join(f"{name} = {brief(v)}" for name, v in arguments.items()))]
        try:
            result = self._answer.call(arguments)
        except Rejected as rejection:
            if rejection.verdict.outcome == "blank":
                raise
            error = dict(rejection.verdict.details).get("error", "")
            known = (text for words, text in self._known_errors.items() if words in error)
            diagnosis = next(known, rejection.verdict.diagnosis)
            raise Rejected(diagnosis, *self._given, *rejection.verdict.details) from None
        if result is None:
            self.fail(
                "The function returned None. End it with `return`; printing a result does not return it."
            )
        return self._unless_blank(result)

    def fail(self, diagnosis: str, **details: Any) -> NoReturn:
        rows = [(k.replace("_", " "), v if isinstance(v, str) else brief(v)) for k, v in details.items()]
        raise Rejected(diagnosis, *self._given, *rows)

    def require(self, condition: Any, diagnosis: str, **details: Any) -> None:
        if not condition:
            self.fail(diagnosis, **details)

    def unpack(self, result: Any, *names: str) -> tuple[Any, ...]:
        """Split a result into its named parts."""
        if not (isinstance(result, tuple) or np.ndim(result) > 0) or sparse.issparse(result):
            self.fail(f"Expected {len(names)} results, `{', '.join(names)}`, but there is one.", got=result)
        self.require(
            len(result) == len(names), f"Expected {len(names)} results: `{', '.join(names)}`.", got=result
        )
        return tuple(result)

    def array(
        self,
        got: Any,
        name: str,
        shape: tuple[int | None, ...],
        *,
        allow_complex: bool = False,
        allow_nan: bool = False,
    ) -> Array:
        """`got` as finite numbers of this shape, in which None stands for any length."""
        self.require(got is not None, f"`{name}` is None, not a number or an array.")
        array = _numeric(got)
        if array is None:
            self.fail(f"`{name}` must be a number, or an array of numbers with rows of one length.", got=got)
        if array.size == 1 and all(length == 1 for length in shape):
            array = array.reshape((1,) * len(shape))
        if array.ndim != len(shape) or any(
            n not in (None, m) for n, m in zip(shape, array.shape, strict=True)
        ):
            wanted = str(shape).replace("None", "any") if shape else "one number"
            advice = _shape_advice(array.shape, shape)
            self.fail(
                f"`{name}` has the wrong shape. {advice}".strip(), expected=wanted, got=str(array.shape)
            )
        self.require(array.size > 0, f"`{name}` is empty.")
        if np.isinf(array).any() or (np.isnan(array).any() and not allow_nan):
            causes = "a division by zero, the root or log of a negative number, or a recursion that blows up"
            self.fail(f"`{name}` contains NaN or infinity. Look for {causes}.", got=array)
        if np.iscomplexobj(array) and not allow_complex:
            is_rounding = np.nanmax(np.abs(array.imag)) <= 1e-9 * np.nanmax(np.abs(array))
            self.require(is_rounding, f"`{name}` is complex, but it should be real.", got=array)
            array = array.real
        return array

    def number(self, got: Any, name: str) -> float:
        return float(self.array(got, name, ()))

    def expect(
        self,
        got: Any,
        expected: Any,
        name: str,
        *,
        slips: Mapping[str, Any] | None = None,
        otherwise: str = "",
        rtol: float = 1e-6,
        atol: float = 1e-12,
    ) -> None:
        """Require `got` to be within atol + rtol × max|expected| of `expected`.

        `slips` maps a diagnosis to the value that this slip would give. The expected value is shown
        only for functions: for a value exercise it is the answer.
        """
        if _close(got, expected, rtol, atol):
            return
        wanted = _numeric(expected)
        assert wanted is not None, "a check must expect numbers"
        for diagnosis, slipped in (slips or {}).items():
            if _close(got, slipped, rtol, atol):
                self.fail(diagnosis, **self._evidence(name, got, wanted))
        array = self.array(
            got,
            name,
            wanted.shape,
            allow_complex=np.iscomplexobj(wanted),
            allow_nan=bool(np.isnan(wanted).any()),
        )
        evidence = self._evidence(name, array, wanted)
        if array.size > 6 and self._reference:
            where = tuple(np.argwhere(~_agree(array, wanted, rtol, atol))[0].tolist())
            evidence["first_difference"] = (
                f"{name}{list(where)} is {array[where]:.6g}, not {wanted[where]:.6g}"
            )
        self.fail(f"`{name}` has the wrong value. {otherwise}".strip(), **evidence)

    def compare(
        self,
        arguments: Mapping[str, Any],
        returns: str | Sequence[str],
        *,
        slips: Mapping[str, Callable[..., Any]] | None = None,
        otherwise: str = "",
        rtol: float = 1e-6,
        atol: float = 1e-12,
    ) -> None:
        """Require the student's function to agree with the reference on these arguments.

        `returns` names the result, or each of several. `slips` maps a diagnosis to a function that makes
        that slip; among several results it may return None for those that do not matter.
        """
        assert self._reference, "compare() needs an exercise with a reference"
        single = isinstance(returns, str)
        names = [returns] if isinstance(returns, str) else list(returns)

        def results_of(function: Callable[..., Any]) -> Sequence[Any]:
            result = function(*arguments.values())
            return [result] if single else result

        result = self.call(**arguments)
        results = [result] if single else self.unpack(result, *names)
        for name, got, expected in zip(names, results, results_of(self._reference), strict=True):
            if _close(got, expected, rtol, atol):
                continue
            for diagnosis, slip in (slips or {}).items():
                with warnings.catch_warnings(action="ignore"):
                    try:
                        slipped = dict(zip(names, results_of(slip), strict=True))
                    except (ArithmeticError, ValueError, IndexError):
                        continue  # This slip gives no result here, and the student's code gave one.
                pairs = [(g, s) for g, s in zip(results, slipped.values(), strict=True) if s is not None]
                if slipped[name] is not None and all(_close(g, s, rtol, atol) for g, s in pairs):
                    self.fail(diagnosis, **self._evidence(name, got, expected))
            self.expect(got, expected, name, otherwise=otherwise, rtol=rtol, atol=atol)

    def _evidence(self, name: str, got: Any, expected: Any) -> dict[str, str]:
        shown = {"expected": f"{name} = {brief(expected)}"} if self._reference else {}
        return shown | {"got": f"{name} = {brief(got)}"}

    def _unless_blank(self, result: Any) -> Any:
        parts = result if isinstance(result, tuple) else [result]
        if any(part is ... for part in parts):
            raise Rejected("A `...` is still waiting for your code.", outcome="blank")
        return result


def brief(value: Any) -> str:
    """A value in a line or a few."""
    if callable(value):
        return "a function"
    array = _numeric(value)
    if array is None:
        text = f"({', '.join(map(brief, value[:6]))})" if isinstance(value, tuple) else repr(value)
        return text if len(text) < 300 else text[:300] + "…"
    formatter: Any = {"all": lambda number: f"{number:.6g}"}
    text = np.array2string(array, threshold=16, edgeitems=3, separator=", ", formatter=formatter)
    return f"{text}  shape {array.shape}" if array.size > 16 else text


def _numeric(value: Any) -> Array | None:
    if sparse.issparse(value):
        value = value.toarray() if value.shape[0] * value.shape[-1] <= LARGEST_RESULT else None
    try:
        array = np.asarray(value)
    except ValueError:
        return None
    if array.dtype.kind not in "biufc":
        return None
    return array.astype(complex if array.dtype.kind == "c" else float)


def _agree(got: Array, expected: Array, rtol: float, atol: float) -> Array:
    scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    with np.errstate(all="ignore"):
        return np.isclose(got, expected, rtol=0, atol=atol + rtol * scale, equal_nan=True)


def _close(got: Any, expected: Any, rtol: float, atol: float) -> bool:
    first, second = _numeric(got), _numeric(expected)
    if first is None or second is None:
        return False
    same_shape = first.shape == second.shape or first.size == second.size == 1
    return same_shape and bool(_agree(first, second, rtol, atol).all())


def _shape_advice(got: tuple[int, ...], wanted: tuple[int | None, ...]) -> str:
    if not wanted:
        return "It should be one number."
    if not got:
        return "It is one number, but it should be an array."
    if got[::-1] == wanted:
        return "It is transposed."
    if tuple(length for length in got if length != 1) == wanted:
        return "It has an extra axis of length 1, which `.ravel()` or `.squeeze()` removes."
    if len(got) == len(wanted) and wanted[0] is not None and abs(got[0] - wanted[0]) == 1:
        return f"It has one entry too {'many' if got[0] > wanted[0] else 'few'}."
    return ""
