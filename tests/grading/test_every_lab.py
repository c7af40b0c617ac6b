import pytest

from labkit import labs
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
    assert int(solved["unmarked"]) > 0 and (blank["total_score"], blank["unmarked"]) == ("0", "0")
