"""What a lab, an exercise, a verdict and a hint are."""

from labkit.checking.lab import Exercise, Lab
from labkit.checking.trial import Trial
from labkit.checking.verdict import Verdict

__all__ = ["Exercise", "Lab", "Trial", "Verdict"]
