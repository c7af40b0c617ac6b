"""Grading a class. docs/architecture.md shows how a submission flows through these modules."""
