"""What each learner, environment and noise model is, from its docstring."""

import inspect
from dataclasses import dataclass
from functools import cache

import polars as pl

from olbench.registry.component import Kind
from olbench.results.tables import Tables, all_descriptions


@dataclass(frozen=True)
class Docstring:
    labels: list[str]
    """The entries that it describes, which differ only in their parameters."""
    summary: str
    """The docstring's first paragraph."""
    rest: str


def docstrings(tables: Tables, kind: Kind) -> list[Docstring]:
    """Take the docstrings that the results stored; format 1 has none, so ask what is installed."""
    stored = all_descriptions(tables.manifests).get(kind, {})
    names = {label: each["name"] for (part, label), each in tables.entries.items() if part == kind}
    if kind == "learner":  # a merge may have changed a label
        names |= dict(tables.runs.select("learner", "algorithm").unique().iter_rows())
    labels: dict[str, list[str]] = {}
    entry = pl.col(kind)
    if kind == "environment":  # an entry stands for its instances
        entry = (
            pl.when(pl.col("instance") > 0).then(entry.str.replace(r"#\d+$", "")).otherwise(entry)
        )
    for label in tables.runs.select(entry).to_series().unique(maintain_order=True):
        text = stored[label] if label in stored else _installed().get((kind, names.get(label)))
        labels.setdefault(text or "", []).append(label)
    parts = {text: text.partition("\n\n") for text in labels}
    return [
        Docstring(labels[text], " ".join(first.split()), rest.strip())
        for text, (first, _, rest) in parts.items()
    ]


@cache
def _installed() -> dict[tuple[str, str | None], str]:
    from olbench.registry.registry import Registry

    return {
        (kind, name): inspect.cleandoc(vars(component.cls).get("__doc__") or "")
        for kind, components in Registry(()).components.items()
        for name, component in components.items()
    }
