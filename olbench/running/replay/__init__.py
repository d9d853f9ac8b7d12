"""Plays one stored run again: which run, how it was made, and what happens in it."""
