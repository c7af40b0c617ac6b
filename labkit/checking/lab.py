"""A lab as its module declares it: personal data, exercises and explorers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from labkit.checking.answer import Answer
from labkit.checking.trial import Data, Trial
from labkit.checking.verdict import Rejected, Verdict
from labkit.signals.seeds import Random, normal_id, seeded

if TYPE_CHECKING:
    from labkit.display.explorer import Explorer

Check = Callable[[Trial[Any]], None]
Builder = TypeVar("Builder", bound=Callable[..., "Explorer"])


@dataclass(frozen=True)
class Exercise:
    """`name` is what the student defines: a function if there is a `reference`, otherwise a value."""

    name: str
    points: int
    hints: Sequence[str]
    check: Check
    reference: Callable[..., Any] | None
    allows: Sequence[Callable[..., Any]]

    def judge(self, answer: Answer, data: Any, seed: str = "") -> Verdict:
        """Check an answer. The notebook uses the empty seed; any other gives other inputs."""
        try:
            with np.errstate(all="ignore"):
                self.check(Trial(answer, self.reference, data, seeded("check", self.name, seed)))
        except Rejected as rejection:
            return rejection.verdict
        return Verdict("passed")


@dataclass(frozen=True)
class ExplorerRecipe:
    build: Callable[..., "Explorer"]
    uses: Sequence[str]


@dataclass
class Lab(Generic[Data]):
    """`simulate` makes a student's data. Its draws and their order are a stored format: keep them."""

    name: str
    simulate: Callable[[Random], Data]
    exercises: dict[str, Exercise] = field(default_factory=dict)
    explorers: dict[str, ExplorerRecipe] = field(default_factory=dict)

    def data_for(self, student_id: str | int) -> Data:
        return self.simulate(seeded("data", self.name, normal_id(student_id)))

    def exercise(
        self,
        name: str,
        *,
        points: int,
        hints: Sequence[str],
        reference: Callable[..., Any] | None = None,
        allows: Sequence[Callable[..., Any]] = (),
    ) -> Callable[[Check], Check]:
        """Declare a check. `allows` lists the labkit functions that the answer may call."""

        def register(check: Check) -> Check:
            self.exercises[name] = Exercise(name, points, hints, check, reference, allows)
            return check

        return register

    def explorer(self, name: str, *, uses: Sequence[str] = ()) -> Callable[[Builder], Builder]:
        """Declare an explorer. Its builder gets the data, then a function for each exercise in `uses`."""

        def register(build: Builder) -> Builder:
            self.explorers[name] = ExplorerRecipe(build, uses)
            return build

        return register

    def build_explorer(self, name: str, data: Data, *functions: Callable[..., Any]) -> "Explorer":
        """An explorer in the course's style that runs these functions, or the references if none is given."""
        from matplotlib import style

        from labkit.display.plot import STYLE

        recipe = self.explorers[name]
        with style.context(STYLE, after_reset=True):
            return recipe.build(
                data, *(functions or [self.exercises[used].reference for used in recipe.uses])
            )
