"""Notices: what a reader of a set of scores must be told."""
