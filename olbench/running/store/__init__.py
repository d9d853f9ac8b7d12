"""Keeps runs as they finish, and decides which of them a later run may use."""
