"""Reading a submitted notebook: which lab it is, and where its answers are. Saved outputs are ignored."""

import json
import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from labkit import labs
from labkit.course import editions
from labkit.course.editions import Question
from labkit.course.grading.results import Status, Trouble
from labkit.signals.seeds import normal_id

# What stands in an unanswered cell, in labkit's editions and in nbgrader's.
_BLANK_LINE = re.compile(
    rf"\s*(((\w+ = )?\.\.\.|raise NotImplementedError)  {editions.BLANK_CODE}|{re.escape(editions.BLANK_TEXT)}"
    r"|# YOUR CODE HERE|raise NotImplementedError\(\)|YOUR ANSWER HERE)\s*"
)


@dataclass(eq=False)
class Cell:
    """`place` is the cell's position in the handed-out notebook, or None if the student added it."""

    number: int
    is_code: bool
    source: str
    id: str = ""
    pictures: list[str] = field(default_factory=list)
    place: int | None = None
    is_untouched: bool = False


@dataclass(frozen=True)
class Handout:
    cells: list[Cell]
    questions: list[Question]
    titles: dict[str, str]

    def place_of(self, cell_id: str) -> int:
        return next(place for place, cell in enumerate(self.cells) if cell.id == cell_id)


@cache
def handout(lab: str) -> Handout:
    cells = _cells(json.loads(editions.student_path(lab).read_text(encoding="utf-8")))
    questions = editions.questions(editions.read_source(lab))
    text = "\n".join(cell.source for cell in cells)
    names = [*labs.load(lab).exercises, *(question.name for question in questions)]
    headings = [
        h for kind in ("Exercise", "Question") for h in re.findall(rf"^### ({kind} \d+:.*)", text, re.M)
    ]
    return Handout(cells, questions, dict(zip(names, headings, strict=True)))


def guess_lab(content: bytes, path: str) -> str:
    """The lab that even a damaged file seems to be, or an empty string."""
    opened = re.search(rb'open_lab\(\s*\\?["\']?(\d\d?)|"lab": "(\d\d)_', content)
    named = re.search(r"(?:lab[-_ ]?(\d\d?)(?!\d))|" + f"({'|'.join(labs.names())})", path, re.I)
    numbers = [(opened[1] or opened[2]).decode()] if opened else []
    numbers += [(named[1] or named[2][:2])] if named else []
    return next((lab for number in numbers for lab in labs.names() if lab[:2] == number.zfill(2)), "")


def typed_id(content: bytes) -> str:
    """The student ID in a notebook's first cell, without running it."""
    try:
        code = "\n".join(cell.source for cell in read_notebook(content)[1] if cell.is_code)
    except Trouble:
        return ""
    match = re.search(r"""^STUDENT_ID\s*=\s*["']?([^"'\n#]*)""", code, re.M)
    return normal_id(match[1]) if match else ""


def read_notebook(content: bytes) -> tuple[str, list[Cell]]:
    """The lab and the cells. Plain JSON is enough: a notebook that breaks the schema still holds its work."""
    try:
        notebook = json.loads(content)
        cells = _cells(notebook)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        why = f"{type(error).__name__}: {str(error)[:100]}" if content.strip() else "it is empty"
        raise Trouble(Status.CORRUPT, f"The file is not a readable notebook ({why}).") from error
    stamp = _nested(notebook, "metadata", "labkit")
    if isinstance(version := _nested(stamp, "format"), int) and version > editions.NOTEBOOK_FORMAT:
        raise Trouble(Status.NEWER_FORMAT, f"The notebook has format {version}. Update labkit to grade it.")
    lab = _identify(cells, _nested(stamp, "lab"))
    _match(cells, lab)
    return lab, cells


def _nested(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _cells(notebook: Any) -> list[Cell]:
    cells = []
    for number, cell in enumerate(notebook["cells"], start=1):
        text = "".join(cell.get("source") or "").replace("\r\n", "\n").strip("\n").rstrip()
        cell_id = _nested(cell, "metadata", "nbgrader", "grade_id") or cell.get("id", "")
        attached = (_nested(cell, "attachments") or {}).values()
        pictures = [
            "".join(each[kind]) for each in attached for kind in ("image/png", "image/jpeg") if kind in each
        ]
        source = text.encode(errors="replace").decode()
        cells.append(Cell(number, cell.get("cell_type") == "code", source, str(cell_id), pictures))
    return cells


def _identify(cells: list[Cell], stamped: Any) -> str:
    """By the set-up cell, then by the stamp, then by which lab's answers it defines."""
    code = "\n".join(cell.source for cell in cells if cell.is_code)
    opened = [number.zfill(2) for number in re.findall(r"""^[^#\n]*open_lab\(\s*["']?(\d\d?)""", code, re.M)]
    candidates = [lab for lab in labs.names() if lab[:2] in opened]
    if stamped in (candidates or labs.names()):
        return str(stamped)
    if len(candidates) == 1:
        return candidates[0]
    defined = {
        lab: sum(defines(code, name) for name in labs.load(lab).exercises)
        for lab in candidates or labs.names()
    }
    best = max(defined, key=lambda lab: defined[lab])
    if candidates or defined[best] >= 3:
        return best
    raise Trouble(Status.UNKNOWN, "The notebook is not one of labkit's labs: it opens none and answers none.")


def defines(code: str, name: str) -> bool:
    return bool(re.search(rf"^\s*(def\s+{name}\s*\(|(\w+\s*,\s*)*{name}\s*(,\s*\w+\s*)*=(?!=))", code, re.M))


def _match(cells: list[Cell], lab: str) -> None:
    """Find each cell's place in the handout by its content, or failing that by its ID."""
    original = handout(lab)
    by_source = {_without_blanks(cell.source): place for place, cell in enumerate(original.cells)}
    by_id = {cell.id: place for place, cell in enumerate(original.cells) if cell.id in original.titles}
    by_source.pop("", None)  # An empty cell is the student's, though a blank answer may look the same.
    markers = {question.label: by_id[question.name] for question in original.questions}
    markers |= {
        f"### Question {question.number}": by_id[question.name] - 1 for question in original.questions
    }
    for cell in cells:
        places = [by_source.get(_without_blanks(cell.source))]
        cell.is_untouched = places[0] is not None
        places += [
            place
            for text, place in markers.items()
            if re.search(rf"^{re.escape(text)}(?!\d)", cell.source, re.M)
        ]
        places.append(by_id.get(cell.id))
        if cell.is_code:
            places += [by_id[name] for name in labs.load(lab).exercises if defines(cell.source, name)]
            places.append(1 if "open_lab(" in cell.source else None)
        cell.place = next((place for place in places if place is not None), None)


def _without_blanks(source: str) -> str:
    return "\n".join(line for line in source.splitlines() if not _BLANK_LINE.fullmatch(line)).strip()


def in_handout_order(cells: list[Cell]) -> list[Cell]:
    """Cells as they were handed out, each added one staying behind the cell that it followed."""
    anchors, anchor = {}, -1
    for cell in cells:
        anchors[cell] = anchor = anchor if cell.place is None else cell.place
    return sorted(cells, key=lambda cell: anchors[cell])


def answer_cells(cells: list[Cell], lab: str, question: Question) -> list[Cell]:
    """The question's prompt and answer cells where edited, and the cells added right after them."""
    place, found, is_inside = handout(lab).place_of(question.name), {}, False
    for cell in cells:
        if cell.place is not None or re.fullmatch(r"cell-\d+", cell.id):
            is_inside = cell.place in (place - 1, place)
        if is_inside and not cell.is_untouched:
            found[cell.source] = cell
    return list(found.values())


def answer_text(cells: list[Cell], question: Question) -> str:
    given = set(question.prompt.splitlines()) - {""}
    lines = (
        "\n\n".join(_without_blanks(cell.source) for cell in cells).replace(question.label, "").splitlines()
    )
    return "\n".join(line for line in lines if line.strip() not in given).strip()


def stray_text(cells: list[Cell], lab: str) -> str:
    """Prose that the student wrote outside every question, which may be a misplaced answer."""
    original = handout(lab)
    placed = {cell.source for question in original.questions for cell in answer_cells(cells, lab, question)}
    given = {line for cell in original.cells for line in cell.source.splitlines()}
    prose = (
        cell.source for cell in cells if not (cell.is_code or cell.is_untouched or cell.source in placed)
    )
    return "\n".join(line for text in prose for line in text.splitlines() if line not in given).strip()
