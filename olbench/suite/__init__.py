"""Reads a suite, and validates all of it before anything runs."""
