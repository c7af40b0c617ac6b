"""Running a submission's cells in one order, and putting its answers through labkit's checks.

The checks run here, in the grader's process. Nothing that the notebook redefines can reach them.
"""

import ast
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager

from labkit import labs
from labkit.checking import Exercise, Verdict
from labkit.checking.plain import decode
from labkit.course.grading.kernel import Kernel, Limits, Outcome
from labkit.course.grading.results import Status, Trouble
from labkit.course.grading.submitted import Cell, handout

# A whole attempt may take this many times the limit for one cell.
PATIENCE = 20
_RETRY_ROUNDS = 4
_INTERNALS = re.compile(
    r"\blabkit\.(labs|checking|course)\b|from labkit import .*\b(labs|checking|course)\b|\blab\._"
)
_SKIP_DRAWING = '\n__import__("matplotlib.pyplot").pyplot.close("all")'


@dataclass(frozen=True)
class _RemoteAnswer:
    kernel: Kernel
    name: str
    version: int

    def value(self) -> Any:
        return decode(self.kernel.ask("value", self.name, self.version))

    def call(self, arguments: dict[str, Any]) -> Any:
        return decode(self.kernel.ask("call", self.name, self.version, arguments))


class _KernelLost(Exception):
    pass


class Attempt:
    """After `run`, `verdicts` holds every exercise that could be checked."""

    def __init__(self, lab: str, cells: list[Cell], secret: str, limits: Limits) -> None:
        self.lab, self._secret, self._limits = labs.load(lab), secret, limits
        self.verdicts: dict[str, Verdict] = {}
        self.outcomes: dict[Cell, Outcome] = {}
        self.troubles: list[Trouble] = []
        self.student_id: str | None = None
        self._failed_versions: dict[tuple[str, int], Verdict] = {}
        self._code = {cell: code for cell in cells if (code := self._prepare(cell))}

    def run(self, cancelled: threading.Event) -> None:
        self._give_up_at = time.monotonic() + PATIENCE * max(self._limits.seconds, Limits.seconds)
        # Each loss of the kernel rules out what caused it, so this ends.
        while self._has_time():
            try:
                with Kernel(self.lab.name, self._limits, cancelled) as kernel:
                    self._run_cells(kernel)
                    self._check_answers(kernel)
                return
            except _KernelLost:
                continue
        self.troubles.append(
            Trouble(Status.TIMEOUT, "The notebook as a whole took too long, and was given up.")
        )

    def _has_time(self) -> bool:
        return time.monotonic() < self._give_up_at

    def _prepare(self, cell: Cell) -> str:
        if not cell.is_code or re.fullmatch(r"lab\.(check|explore|progress)\([^()\n]*\)", cell.source):
            return ""
        if cell.is_untouched and cell.place is not None:
            if handout(self.lab.name).cells[cell.place].id in handout(self.lab.name).titles:
                return ""  # A blank answer, which could only overwrite a filled-in copy.
            return cell.source if "lab.passed(" in cell.source else cell.source + _SKIP_DRAWING
        if uses_internals(cell):
            return _statements(cell.source, lambda node: not _INTERNALS.search(ast.unparse(node)))
        return cell.source

    def _run_cells(self, kernel: Kernel) -> None:
        waiting = list(self._code)
        # A cell that was moved above what it needs gets another turn afterwards.
        for _ in range(_RETRY_ROUNDS):
            tried, waiting = (
                waiting,
                [cell for cell in waiting if self._run_cell(kernel, cell).startswith("NameError")],
            )
            if len(waiting) in (0, len(tried)):
                return

    def _run_cell(self, kernel: Kernel, cell: Cell) -> str:
        if not self._has_time():
            raise _KernelLost
        code = self._code[cell]
        outcome = kernel.run(code)
        if not (cell in self.outcomes and self.outcomes[cell].trouble):
            self.outcomes[cell] = outcome
        definitions = _statements(code, _is_definition) if outcome.error or outcome.trouble else ""
        if outcome.trouble:
            self.troubles.append(
                Trouble(outcome.trouble.status, f"Cell {cell.number} {outcome.trouble.cause}.")
            )
            self._code[cell] = definitions if definitions != code else ""
        if definitions and kernel.is_alive and not outcome.trouble and kernel.run(definitions).trouble:
            self._code[cell] = ""
        if not kernel.is_alive:
            raise _KernelLost
        if outcome.trouble and self._code[cell]:
            self._run_cell(kernel, cell)
        return outcome.error

    def _check_answers(self, kernel: Kernel) -> None:
        try:
            summary = kernel.ask("summary")
        except Trouble as trouble:
            raise Trouble(trouble.status, f"The notebook {trouble.cause}.") from trouble
        self.student_id = None if summary["student_id"] is None else str(summary["student_id"])[:100]
        data = self.lab.data_for(self.student_id or "")
        for name, exercise in self.lab.exercises.items():
            verdicts = []
            for version in reversed(range(summary["versions"][name])):
                verdicts.append(self._judge(kernel, exercise, version, data))
                if verdicts[-1].passed:
                    break
            verdicts.sort(key=lambda verdict: ("passed", "wrong", "blank").index(verdict.outcome))
            self.verdicts[name] = verdicts[0] if verdicts else Verdict("blank")

    def _judge(self, kernel: Kernel, exercise: Exercise, version: int, data: Any) -> Verdict:
        if not self._has_time():
            raise _KernelLost
        if known := self._failed_versions.get((exercise.name, version)):
            return known
        answer = _RemoteAnswer(kernel, exercise.name, version)
        try:
            verdict = exercise.judge(answer, data)
            if verdict.passed and not (verdict := exercise.judge(answer, data, self._secret)).passed:
                return Verdict(
                    "wrong", f"It passes the notebook's check, but not on other inputs. {verdict.diagnosis}"
                )
            return verdict
        except Trouble as trouble:
            status, cause = trouble.status, trouble.cause
        except Exception as error:
            status, cause = (
                Status.GRADER_ERROR,
                f"gave a result that broke its check ({type(error).__name__})",
            )
        self.troubles.append(Trouble(status, f"{exercise.name} {cause}."))
        verdict = self._failed_versions[exercise.name, version] = Verdict("wrong", f"The answer {cause}.")
        if not kernel.is_alive:
            raise _KernelLost
        return verdict


def uses_internals(cell: Cell) -> bool:
    """Whether a cell reaches for the checks, the references or the truth behind the data."""
    return cell.is_code and not cell.is_untouched and bool(_INTERNALS.search(re.sub(r"#.*", "", cell.source)))


def _is_definition(node: ast.stmt) -> bool:
    return isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Import | ast.ImportFrom)


def _statements(code: str, keep: Callable[[ast.stmt], bool]) -> str:
    """The top-level statements of a cell that `keep` accepts."""
    try:
        statements = ast.parse(TransformerManager().transform_cell(code)).body
        return "\n".join(ast.unparse(node) for node in statements if keep(node))
    except (SyntaxError, ValueError, RecursionError):
        return ""
