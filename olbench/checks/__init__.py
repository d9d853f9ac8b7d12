"""Tests plugins: `screening` before each run, and `conformance` too in `olbench check`."""
