"""What is registered, as data and for a terminal."""

from itertools import groupby
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from olbench.interface.environment import Environment
from olbench.interface.feedback import OFFERED
from olbench.measures import FROM_TOTALS
from olbench.registry.component import NOUNS, REQUIRED, Component
from olbench.registry.registry import Registry
from olbench.suite.model import plain
from olbench.text.spelling import spell

# An environment's optional methods, and what each one gives.
_OFFERS = [
    *((name, name) for name in OFFERED),
    *((cls.method, name) for name, cls in FROM_TOTALS.items() if cls.method),
]


def catalogue(registry: Registry) -> list[dict[str, Any]]:
    """Describe every class that is registered."""
    return [
        _describe(components[name])
        for components in registry.components.values()
        for name in sorted(components)
    ]


def catalogue_view(entries: list[dict[str, Any]]) -> Group:
    parts: list[RenderableType] = []
    for kind, members in groupby(entries, lambda entry: entry["kind"]):
        table = Table.grid(padding=(0, 2, 0, 0))
        table.add_column(no_wrap=True, style="bold")
        table.add_column(overflow="fold")
        for entry in members:
            text = Text(entry["summary"] or "(no docstring)").append(
                f" [{entry['package']}]", "dim"
            )
            parameters = ", ".join(
                each["name"] + (" (required)" if each["required"] else f"={spell(each['default'])}")
                for each in entry["parameters"]
            )
            for heading, content in (
                ("parameters", parameters),
                ("told", ", ".join(entry["told"])),
                ("sees", _seen(entry)),
                ("domain", " or ".join(entry["domains"])),
                ("states", "a bound on its regret" * entry["bound"]),
                ("can offer", ", ".join(entry["offers"])),
            ):
                if content:
                    text.append(f"\n  {heading}: ", "dim").append(content)
            table.add_row(Text(entry["name"]), text)
        parts += [Text(f"{NOUNS[kind].capitalize()}s", "bold underline"), table, ""]
    return Group(*parts[:-1])


def _seen(entry: dict[str, Any]) -> str:
    """Most learners see just the gradient, which goes without saying."""
    if entry["sees"] == ["gradient"] and entry["kind"] == "learner":
        return ""
    return ", ".join(name + " (optional)" * (name not in entry["needs"]) for name in entry["sees"])


def _offers(cls: type) -> list[str]:
    """An object may still withdraw one, by its parameters."""
    return [
        name
        for method, name in _OFFERS
        if callable(own := getattr(cls, method)) and own is not getattr(Environment, method)
    ]


def _describe(component: Component) -> dict[str, Any]:
    is_learner = component.kind == "learner"
    observes = component.observes if component.kind == "measure" else {}
    return {
        "kind": component.kind,
        "name": component.name,
        "summary": component.summary,
        "package": component.package,
        "parameters": [
            {
                "name": name,
                "required": parameter.default is REQUIRED,
                "default": None if parameter.default is REQUIRED else plain(parameter.default),
            }
            for name, parameter in component.parameters.items()
        ],
        "told": [fact for fact in component.facts if component.takes_shape and fact != "rng"],
        "sees": component.asks.names if is_learner else list(observes),
        "needs": component.asks.required if is_learner else [k for k in observes if observes[k]],
        "domains": [kind.__name__ for kind in component.domain_kinds],
        "bound": is_learner and callable(getattr(component.cls, "olbench_bound", None)),
        "offers": _offers(component.cls) if component.kind == "environment" else [],
    }
