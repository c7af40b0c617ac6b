"""What an instructor hands out: student notebooks, or a course folder for nbgrader."""

import secrets
from collections.abc import Iterator, Sequence
from pathlib import Path

from labkit import labs
from labkit.course import editions
from labkit.course.workspace import write_atomically

_README = """These are labkit notebooks.

1. Start labkit: run `python run.py` in its folder, or log in to your course's JupyterHub.
2. Drag the notebooks into JupyterLab's file list, and open one.
3. Type your student ID into the first code cell before anything else.
4. To hand in: Kernel > Restart Kernel and Run All Cells, save, and submit the .ipynb file.
"""
_NBGRADER_CONFIG = """c = get_config()
c.CourseDirectory.course_id = "labkit"
c.ExecutePreprocessor.timeout = 120
"""


def release(folder: Path, chosen: Sequence[str], *, nbgrader: bool) -> Iterator[str]:
    """Write the chosen labs, or all of them, yielding a line on each file. Existing files stay."""
    names = [labs.full_name(name) for name in chosen] or labs.names()
    if nbgrader:
        seed = secrets.token_hex(8)
        notebooks = {name: editions.build(name, "nbgrader", hidden_seed=seed) for name in names}
        files = {f"source/{name}/{name}.ipynb": editions.as_text(each) for name, each in notebooks.items()}
        files["nbgrader_config.py"] = _NBGRADER_CONFIG
    else:
        if solved := [*folder.glob("*_solved.ipynb"), *folder.glob("nbgrader_config.py")]:
            raise ValueError(f"{folder} holds solutions ({solved[0].name}). Release into another folder")
        files = {f"{name}.ipynb": editions.student_path(name).read_text(encoding="utf-8") for name in names}
        files["README.txt"] = _README
    for name, text in files.items():
        path = folder / name
        if path.exists() and path.read_bytes() != text.encode():
            yield f"Kept {path}, which differs from a fresh copy. Delete it to get one."
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, text.encode())
        yield f"Wrote {path}"
    if nbgrader:
        yield "source/ holds the solutions. Hand out only what `nbgrader generate_assignment` makes of it."
