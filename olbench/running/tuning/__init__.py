"""Picks the parameters of tuned learners."""
