"""Editions, workspaces and grading."""
