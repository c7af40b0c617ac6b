"""Grading one submission, and a whole class."""

import hashlib
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import cache
from pathlib import Path

from tqdm import tqdm

from labkit import labs
from labkit._paths import NOTEBOOKS, PACKAGE
from labkit.course.grading.attempt import Attempt, uses_internals
from labkit.course.grading.gradebook import Gradebook
from labkit.course.grading.kernel import Limits
from labkit.course.grading.results import NOT_ANSWERED, Item, Result, Status, Trouble
from labkit.course.grading.submissions import Submission, find_submissions
from labkit.course.grading.submitted import (
    Cell,
    answer_cells,
    answer_text,
    handout,
    in_handout_order,
    read_notebook,
    stray_text,
)

LONGEST_ANSWER = 20_000
MOST_FIGURES = 30


def grade_class(source: Path, out: Path, *, jobs: int, limits: Limits, regrade: bool = False) -> None:
    """Grade what is new or changed. Each result is stored as it comes, so an interruption loses none."""
    if source.resolve() == out.resolve():
        raise ValueError("--out must be another folder than SUBMISSIONS")
    submissions = find_submissions(source, leave_out=out)
    # Loaded before the threads start: two that import matplotlib at once can each find it half made.
    for lab in labs.names():
        handout(lab)
    book = Gradebook(out, create=True)
    run, cancelled = book.start_run(), threading.Event()

    def grade_and_store(submission: Submission) -> None:
        earlier = None if regrade else book.stored_result(submission.student, submission.path)
        result = _grade(submission, earlier, book, limits, cancelled)
        result.run = run
        book.store_result(result)

    with ThreadPoolExecutor(jobs) as pool:
        try:
            pending = [pool.submit(grade_and_store, submission) for submission in submissions]
            for finished in tqdm(as_completed(pending), total=len(pending), desc="Grading", unit="file"):
                finished.result()
        except BaseException:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
            raise


def _grade(
    submission: Submission,
    earlier: Result | None,
    book: Gradebook,
    limits: Limits,
    cancelled: threading.Event,
) -> Result:
    result = Result(submission.student, submission.path, submission.lab)
    try:
        content = submission.read()
        result.fingerprint = hashlib.sha256(content + f"{_labkit_fingerprint()}{limits}".encode()).hexdigest()
        # A timeout or a crash may have been the machine's fault, so only clean results are reused.
        if earlier and earlier.fingerprint == result.fingerprint and earlier.status == Status.OK:
            return earlier
        result.lab, cells = read_notebook(content)
        del content
        attempts = []
        # Shuffled cells run in the handout's order; if that leaves anything wrong, in their own order too.
        for order in dict.fromkeys(
            tuple(c for c in each if c.is_code) for each in (in_handout_order(cells), cells)
        ):
            attempts.append(Attempt(result.lab, list(order), book.secret, limits))
            attempts[-1].run(cancelled)
            if all(verdict.passed for verdict in attempts[-1].verdicts.values()):
                break
        _record(result, cells, max(attempts, key=_score), book.store_figure)
    except Trouble as trouble:
        result.report(trouble)
        if trouble.status == Status.UNKNOWN:
            result.lab = ""
    except Exception as error:
        result.report(Trouble(Status.GRADER_ERROR, f"Grading failed with {type(error).__name__}: {error}"))
    return result


def _score(attempt: Attempt) -> int:
    return sum(
        attempt.lab.exercises[name].points for name, verdict in attempt.verdicts.items() if verdict.passed
    )


def _record(result: Result, cells: list[Cell], attempt: Attempt, store: Callable[[str], str | None]) -> None:
    original, unshown = handout(result.lab), dict(attempt.outcomes)

    def shown(own: list[Cell]) -> dict:
        outcomes = [unshown.pop(cell) for cell in own if cell in unshown]
        pictures = [png for each in outcomes for png in each.figures] + [
            p for cell in own for p in cell.pictures
        ]
        error = next((outcome.error for outcome in outcomes if outcome.error), "")
        return {
            "error": error,
            "figures": list(dict.fromkeys(filter(None, map(store, pictures[:MOST_FIGURES])))),
        }

    for name, exercise in labs.load(result.lab).exercises.items():
        own = [cell for cell in cells if cell.place == original.place_of(name) and not cell.is_untouched]
        code = "\n\n".join(dict.fromkeys(cell.source for cell in own))[:LONGEST_ANSWER]
        item = Item(
            name, original.titles[name], True, exercise.points, None, code, "Not checked.", **shown(own)
        )
        if verdict := attempt.verdicts.get(name):
            item.points, item.diagnosis = exercise.points * verdict.passed, verdict.diagnosis
            if verdict.outcome == "blank":
                item.diagnosis = "Its cell stopped with an error." if item.error else NOT_ANSWERED
        result.items.append(item)
    for question in original.questions:
        own = answer_cells(cells, result.lab, question)
        text = answer_text(own, question)[:LONGEST_ANSWER]
        item = Item(
            question.name, original.titles[question.name], False, question.points, None, text, **shown(own)
        )
        result.items.append(item)
    added_figures = shown([cell for cell in unshown if not cell.is_untouched])["figures"]
    result.figures = added_figures + shown(list(unshown))["figures"]
    for question, item in zip(original.questions, result.items[-len(original.questions) :], strict=True):
        if not item.answer and not item.figures:
            # Before giving 0 unseen, make sure that the answer is not merely somewhere else.
            if question.is_figure:
                item.figures = added_figures
            else:
                item.answer = stray_text(cells, result.lab)[:LONGEST_ANSWER]
            if item.answer or item.figures:
                item.diagnosis = "The answer cell is empty; this was found elsewhere in the notebook."
            else:
                item.points, item.diagnosis = 0, NOT_ANSWERED

    result.student_id = attempt.student_id or ""
    for trouble in attempt.troubles:
        result.report(trouble)
    if attempt.student_id is None and attempt.verdicts:
        errors = [
            each.error for cell, each in attempt.outcomes.items() if "open_lab(" in cell.source and each.error
        ]
        why = errors[0] if errors else "it is missing"
        result.report(Trouble(Status.SETUP_FAILED, f"The cell that opens the lab did not run ({why})."))
    if numbers := [str(cell.number) for cell in cells if uses_internals(cell)]:
        result.notes.append(
            f"Statements that reach into labkit's internals were not run (cell {', '.join(numbers)})."
        )


@cache
def _labkit_fingerprint() -> str:
    files = sorted([*PACKAGE.rglob("*.py"), *NOTEBOOKS.glob("*.ipynb")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
