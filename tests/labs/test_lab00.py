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
        (lambda x: x.std(), "standard deviation"),
        (lambda x: np.mean(np.sqrt(x**2)), "root must come after"),
    ],
    "level": [(lambda data: data.x.max(), "peak"), (lambda data: data.x.mean(), "mean")],
}


def test_course_map_lists_every_lab():
    text = "\n".join(cell.source for cell in editions.read_source("00").cells)
    assert re.findall(r"^\| (\d\d) ", text, re.M) == [name[:2] for name in labs.names()[1:]]
