"""Every exercise against the answers in its lab's test module, and against nonsense.

``test_labNN.py`` holds RIGHT, a differently written right answer for each exercise, and WRONG, a list
of (answer, words that the diagnosis must contain). For a value exercise an answer is a function of
the student's data.
"""

import importlib
import itertools

import numpy as np
import pytest

from labkit import labs
from labkit.checking.answer import MISSING, LocalAnswer
from tests.support import judge

STUDENTS = 200


def answers(lab):
    return importlib.import_module(f"tests.labs.test_lab{lab[:2]}")


def verdict_on(lab, name, answer, student_id="", seed=""):
    exercise, data = labs.load(lab).exercises[name], labs.load(lab).data_for(student_id)
    target = answer if exercise.reference else answer(data)
    return exercise.judge(LocalAnswer(name, target, exercise.allows), data, seed)


def exercises(lab, *, functions=True, values=True):
    return [n for n, e in labs.load(lab).exercises.items() if (functions if e.reference else values)]


pytestmark = pytest.mark.parametrize("lab", labs.names())


def test_right_answers_pass_on_unseen_inputs(lab):
    for name, trial in itertools.product(exercises(lab), range(20)):
        verdict = verdict_on(lab, name, answers(lab).RIGHT[name], f"s{trial}" * bool(trial), "x" * trial)
        assert verdict.passed, (name, trial, verdict)


def test_each_slip_is_named(lab):
    for name in exercises(lab):
        wrong = answers(lab).WRONG[name]
        verdicts = [verdict_on(lab, name, answer) for answer, _ in wrong]
        for verdict, (_, words) in zip(verdicts, wrong, strict=True):
            assert verdict.outcome == "wrong" and words in verdict.diagnosis, (name, words, verdict)
        assert len({verdict.diagnosis for verdict in verdicts}) >= 2, name


def test_slips_fail_for_every_student_and_on_unseen_inputs(lab):
    for name, trial in itertools.product(exercises(lab), range(1, 6)):
        for answer, words in answers(lab).WRONG[name]:
            assert not verdict_on(lab, name, answer, f"s{trial}", "x" * trial).passed, (name, words, trial)


def test_every_students_variant_is_solvable(lab):
    module = labs.load(lab)
    for student in range(STUDENTS):
        data = module.data_for(f"variant{student}")
        for name in exercises(lab, functions=False):
            verdict = module.exercises[name].judge(LocalAnswer(name, answers(lab).RIGHT[name](data)), data)
            assert verdict.passed, (name, student, verdict)


def test_copied_values_are_wrong(lab):
    names = exercises(lab, functions=False)
    assert names, "a lab needs an exercise on the student's own data"
    for name in names:
        copies = [answers(lab).RIGHT[name](labs.load(lab).data_for(f"a{pair}")) for pair in range(20)]
        assert sum(judge(lab, name, copy, f"b{pair}").passed for pair, copy in enumerate(copies)) <= 3, name


def spoiled(result, spoil):
    if isinstance(result, tuple):
        return tuple(spoiled(part, spoil) for part in result)
    return spoil(result.toarray() if hasattr(result, "toarray") else np.asarray(result))


def test_nonsense_gets_a_specific_message(lab):
    def raising(error):
        def answer(*_):
            raise error

        return answer

    for name in exercises(lab):
        right = answers(lab).RIGHT[name]
        cases = [
            (lambda *_: None, "None"),
            (lambda *_: "forty-two", ""),
            (lambda *_: [[1, 2], [3]], ""),
            (lambda *_: [], ""),
            (lambda *a, right=right: spoiled(right(*a), lambda x: np.full(x.shape, np.nan)), "NaN"),
            (lambda *a, right=right: spoiled(right(*a), lambda x: np.ones((2, 3, 5, 7))), "shape"),
            (lambda *a, right=right: spoiled(right(*a), lambda x: np.zeros(x.shape)), ""),
            (lambda *a, right=right: spoiled(right(*a), lambda x: np.full(x.shape, -1e300)), ""),
        ]
        assert judge(lab, name, MISSING).outcome == judge(lab, name, ...).outcome == "blank"
        if reference := labs.load(lab).exercises[name].reference:
            assert judge(lab, name, raising(NotImplementedError)).outcome == "blank"
            cases += [
                (raising(IndexError("out of range")), "IndexError"),
                (lambda *a, reference=reference: reference(*a), "labkit's own"),
                (reference, "labkit's own"),
            ]
        for answer, words in cases:
            verdict = verdict_on(lab, name, answer)
            assert verdict.outcome == "wrong" and verdict.diagnosis and words in verdict.diagnosis, (
                name,
                verdict,
            )
