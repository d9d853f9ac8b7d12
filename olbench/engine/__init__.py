"""Plays the games."""
