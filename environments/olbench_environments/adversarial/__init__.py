"""Environments whose losses are chosen to defeat learners."""
