"""Searches a suite's laws for the cells in which a learner is at its worst."""
