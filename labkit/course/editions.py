"""Building each edition of a lab from its one source. docs/adding-a-lab.md describes the source."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import nbformat
from nbformat import NotebookNode

from labkit import labs
from labkit._paths import NOTEBOOKS, SOURCES
from labkit.checking import Exercise

NOTEBOOK_FORMAT = 1
BLANK_TEXT = "*Double-click here and write your answer.*"
BLANK_CODE = "# your code here"

Edition = Literal["student", "solved", "nbgrader"]

_SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION\n(.*?)^ *### END SOLUTION$", re.M | re.S)
_GUIDE = re.compile(
    r"\s*^(?:# )?=== BEGIN MARK SCHEME ===\n(.*?)^(?:# )?=== END MARK SCHEME ===", re.M | re.S
)
_CHECK = re.compile(r'lab\.check\("(\w+)"\)')


@dataclass(frozen=True)
class Question:
    """A written answer or a figure, which a person marks."""

    name: str
    number: int
    points: int
    is_figure: bool
    prompt: str
    model_answer: str
    guide: str

    @property
    def label(self) -> str:
        """Opens the answer cell, so that the grader can find it even without metadata."""
        return (
            f"# Answer to question {self.number}"
            if self.is_figure
            else f"**Answer to question {self.number}**"
        )


def read_source(name: str) -> NotebookNode:
    import jupytext

    return jupytext.reads(
        (SOURCES / f"{labs.full_name(name)}.py").read_text(encoding="utf-8"), fmt="py:percent"
    )


def questions(source: NotebookNode) -> list[Question]:
    found: list[Question] = []
    for before, cell in zip(source.cells, source.cells[1:], strict=False):
        marks = cell.metadata.get("nbgrader", {})
        if "points" not in marks:
            continue
        solution, guide = _SOLUTION.search(cell.source), _GUIDE.search(cell.source)
        if not (solution and guide):
            raise ValueError(f"question {marks['grade_id']} needs both a solution and a mark scheme")
        is_figure = cell.cell_type == "code"
        guide_text = re.sub(r"^# ?", "", guide[1], flags=re.M) if is_figure else guide[1]
        model = textwrap.dedent(solution[2]).strip()
        number = len(found) + 1
        found.append(
            Question(
                marks["grade_id"],
                number,
                marks["points"],
                is_figure,
                before.source,
                model,
                guide_text.strip(),
            )
        )
    return found


def build(name: str, edition: Edition, *, hidden_seed: str = "") -> NotebookNode:
    """A lab's notebook without outputs. The nbgrader edition keeps the markers that nbgrader removes."""
    lab, source = labs.load(name), read_source(name)
    manual = {question.name: question for question in questions(source)}
    notebook = nbformat.v4.new_notebook()
    notebook.metadata.update(
        kernelspec={"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
        language_info={"name": "python"},
        labkit={"format": NOTEBOOK_FORMAT, "lab": lab.name},
    )
    for position, original in enumerate(source.cells):
        text, cell_id, marks = original.source, f"cell-{position}", None
        if check := _CHECK.fullmatch(text):
            cell_id = f"check-{check[1]}"
            marks = {
                "grade": True,
                "solution": False,
                "locked": True,
                "points": lab.exercises[check[1]].points,
            }
            if edition == "nbgrader":
                hidden = f'lab.check("{check[1]}", seed="{hidden_seed}")'
                text += f"\n### BEGIN HIDDEN TESTS\n{hidden}\n### END HIDDEN TESTS"
        elif "nbgrader" in original.metadata:
            cell_id = original.metadata["nbgrader"]["grade_id"]
            marks = {"grade": cell_id in manual, "solution": True, "locked": False}
            if question := manual.get(cell_id):
                marks["points"] = question.points
                text = _question_text(text, question, edition)
            else:
                text = _exercise_text(text, lab.exercises[cell_id], edition)
        elif "BEGIN SOLUTION" in text or "MARK SCHEME" in text:
            raise ValueError(f"{lab.name}: cell {position} has a solution but no nbgrader grade_id")
        new_cell = (
            nbformat.v4.new_code_cell if original.cell_type == "code" else nbformat.v4.new_markdown_cell
        )
        cell = new_cell(text, id=cell_id)
        if marks:
            cell.metadata["nbgrader"] = {"grade_id": cell_id, "schema_version": 3, "task": False, **marks}
        notebook.cells.append(cell)
    return notebook


def _exercise_text(text: str, exercise: Exercise, edition: Edition) -> str:
    if edition == "nbgrader":
        return text
    if edition == "solved":
        return _SOLUTION.sub(lambda match: match[2].rstrip("\n"), text)
    blank = "raise NotImplementedError" if exercise.reference else f"{exercise.name} = ..."
    return _SOLUTION.sub(lambda match: f"{match[1]}{blank}  {BLANK_CODE}", text)


def _question_text(text: str, question: Question, edition: Edition) -> str:
    text = _GUIDE.sub("", text)
    if edition == "student":
        blank = f"...  {BLANK_CODE}" if question.is_figure else BLANK_TEXT
        text = _SOLUTION.sub(lambda match: match[1] + blank, text)
    elif edition == "solved":
        text = _SOLUTION.sub(lambda match: match[2].rstrip("\n"), text)
    return question.label + ("\n" if question.is_figure else "\n\n") + text


def as_text(notebook: NotebookNode) -> str:
    return nbformat.writes(notebook) + "\n"


def student_path(name: str) -> Path:
    return NOTEBOOKS / f"{name}.ipynb"
