"""The checks that decide whether a plugin's numbers mean anything. `run` and `check` share them.

Each plays a few rounds twice, changing only something that must not matter, and compares. No check
reads a plugin's variables for a verdict, so a cache, a counter or a log is never a fault by itself.
"""
