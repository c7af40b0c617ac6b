"""Rebuild the committed student notebooks from their sources: ``python tools/build.py [LAB...]``."""

import sys

from labkit import labs
from labkit.course import editions

for name in map(labs.full_name, sys.argv[1:] or labs.names()):
    text = editions.as_text(editions.build(name, "student"))
    editions.student_path(name).write_text(text, encoding="utf-8", newline="\n")
    print("built", name)
