"""The views of a set of results. To add one, write a subclass of `View` and list it here.

This file imports none of them, so that `--help` can read it and stay quick.
"""

VIEWS = {
    "summary": ("summary:Summary", "one table of scores"),
    "scores": ("scores:Scores", "the full tables"),
    "ranks": ("ranks:Ranks", "ranks side by side"),
    "cells": ("cells:Cells", "each cell's figures"),
    "matrix": ("matrix:Matrix", "true figures, environments by learners"),
    "rates": ("rates:Rates", "growth exponents"),
    "tuning": ("tuning:Tuning", "tuning picks"),
    "problems": ("problems:Problems", "the runs that went wrong"),
}
"""Each name that `--view` takes, with its `module:Class` in this package and what it shows."""
