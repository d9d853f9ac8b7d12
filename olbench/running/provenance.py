"""The manifest's account of what made the runs, which may have been stored at different times."""

import json
from collections import defaultdict
from typing import Any

import polars as pl

import olbench
from olbench.registry.libraries import versions
from olbench.suite.model import Entry, Suite
from olbench.suite.pairing import Pairing


def made_with(pairings: list[Pairing], runs: pl.DataFrame) -> list[dict[str, Any]]:
    """Group the runs by their versions. A group is some learners in some cells on some seeds."""
    seeds_of = defaultdict(list)
    played = runs.drop_nulls("versions").group_by("key", "versions", maintain_order=True)
    for key, behind, seeds in played.agg("seed").iter_rows():
        seeds_of[key].append((behind, _spans(seeds)))
    cells: dict[Any, dict[str, None]] = defaultdict(dict)
    for pairing in pairings:
        for behind, spans in seeds_of[pairing.key]:
            cells[behind, spans, pairing.learner.label][pairing.stage.cell_id] = None
    learners = defaultdict(list)
    for (behind, spans, label), ids in cells.items():
        learners[behind, spans, tuple(ids)].append(label)
    return [
        {
            "versions": json.loads(behind),
            "learners": labels,
            "cells": list(ids),
            "seeds": list(map(list, spans)),
        }
        for (behind, spans, ids), labels in learners.items()
    ]


def versions_behind(suite: Suite, entries: list[Entry]) -> dict[str, str]:
    """Return the versions of all that plays these entries."""
    found = {"olbench": olbench.__version__, **versions()}
    for entry in entries:
        found |= suite.code(entry).footprint.libraries
    return found


def _spans(seeds: list[int]) -> tuple[tuple[int, int], ...]:
    """Return the first and last of each stretch of consecutive seeds."""
    present = set(seeds)
    firsts = (seed for seed in seeds if seed - 1 not in present)
    lasts = (seed for seed in seeds if seed + 1 not in present)
    return tuple(zip(firsts, lasts, strict=True))
