"""Writes a table for a terminal, or as CSV, JSON, Markdown or LaTeX."""
