import re

import pytest

from labkit import labs
from labkit.course.grading.gradebook import Gradebook
from labkit.course.grading.marking import MarkingServer
from labkit.course.grading.submitted import handout
from tests.grading.classroom import grade, hand_in, notebook, stripped


@pytest.mark.parametrize("lab", labs.names())
def test_solved_work_gets_full_marks_and_blank_work_none(lab, tmp_path):
    files = {
        "solved.ipynb": stripped(notebook(student_id="é 42", lab=lab)),
        "blank.ipynb": notebook("student", "b", lab),
    }
    table = grade(hand_in(tmp_path / "in", files), tmp_path / "out", "--jobs", "1", "--timeout", "120")
    solved, blank = table["solved", lab[:2]], table["blank", lab[:2]]
    assert (solved["status"], solved["attention"], blank["status"]) == ("ok", "", "ok")
    assert float(solved["auto_score"]) == sum(
        exercise.points for exercise in labs.load(lab).exercises.values()
    )
    with MarkingServer(Gradebook(tmp_path / "out")) as server:
        for question in handout(lab).questions:
            guide = server.page(lab, question.name).split("<main>")[0]
            assert "Marking guide" in guide and not re.search(r"\$|\\[a-z]+<", guide), question.name
    assert int(solved["unmarked"]) > 0 and (blank["total_score"], blank["unmarked"]) == ("0", "0")
