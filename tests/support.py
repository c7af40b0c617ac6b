import os
from pathlib import Path

import pytest

from labkit import labs
from labkit.checking.answer import LocalAnswer

ROOT = Path(__file__).resolve().parents[1]


def unavailable(reason):
    """Skip for want of something optional, except under .ci/run, where everything must run."""
    (pytest.fail if os.environ.get("LABKIT_REQUIRE_ALL") else pytest.skip)(reason)


def judge(lab_name, exercise_name, answer, student_id="", seed=""):
    lab = labs.load(lab_name)
    exercise = lab.exercises[exercise_name]
    return exercise.judge(LocalAnswer(exercise_name, answer, exercise.allows), lab.data_for(student_id), seed)


def edited(notebook, old, new):
    """The notebook, with `old` replaced in every cell. It must occur."""
    assert any(old in cell.source for cell in notebook.cells), old
    for cell in notebook.cells:
        cell.source = cell.source.replace(old, new)
    return notebook
