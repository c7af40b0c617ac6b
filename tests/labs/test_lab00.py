"""Lab 00: answers for test_checks.py, and its map of the course."""

import re

import numpy as np

from labkit import labs
from labkit.course import editions

RIGHT = {
    "rms": lambda x: np.linalg.norm(x) / len(x) ** 0.5,
    "level": lambda data: round(data.x.max() / 2**0.5, 3),
}

WRONG = {
    "rms": [
        (lambda x: np.mean(x**2), "root is missing"),
        (lambda x: np.sqrt(np.sum(x**2)) / len(x), "inside the root"),
        (lambda x: x.std(), "standard deviation"),
        (lambda x: np.mean(np.sqrt(x**2)), "root must come after"),
    ],
    "level": [(lambda data: data.x.max(), "peak"), (lambda data: data.x.mean(), "mean")],
}


def course_map():
    text = "\n".join(cell.source for cell in editions.read_source("00").cells)
    return re.findall(r"^\| (\d\d) (.+?) \|.+\|(.*)\|$", text, re.M)


def test_course_map_lists_every_lab():
    assert [number for number, _, _ in course_map()] == [name[:2] for name in labs.names()[1:]]


def test_course_map_agrees_with_each_labs_title_and_prerequisites():
    for number, title, builds_on in course_map():
        opening = editions.read_source(number).cells[0].source
        assert opening.startswith(f"# Lab {number} · {title}")
        needs = re.search(r"\*\*You need:\*\*.*", opening)[0]
        assert set(re.findall(r"\b[01]\d\b", needs)) - {"00"} == set(re.findall(r"\d\d", builds_on)), number
