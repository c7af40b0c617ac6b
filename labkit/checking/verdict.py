"""The outcome of checking one answer."""

from dataclasses import dataclass
from typing import Literal

Outcome = Literal["passed", "blank", "wrong"]


@dataclass(frozen=True)
class Verdict:
    """`diagnosis` is fixed text, safe to hand back after grading; inputs and numbers go in `details`."""

    outcome: Outcome
    diagnosis: str = ""
    details: tuple[tuple[str, str], ...] = ()

    @property
    def passed(self) -> bool:
        return self.outcome == "passed"


class Rejected(Exception):
    """Ends a check at the first thing that is wrong."""

    def __init__(self, diagnosis: str, *details: tuple[str, str], outcome: Outcome = "wrong") -> None:
        super().__init__(diagnosis)
        self.verdict = Verdict(outcome, diagnosis, details)
