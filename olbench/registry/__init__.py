"""Finds plugins, and reads what their classes ask for."""
