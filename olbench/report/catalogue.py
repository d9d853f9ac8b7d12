"""What is registered, as data and for a terminal."""

from itertools import groupby
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from olbench.registry.component import FACT_TYPES, NOUNS, REQUIRED, Component
from olbench.registry.registry import Registry
from olbench.registry.spelling import spell
from olbench.suite.model import plain


def catalogue(registry: Registry) -> list[dict[str, Any]]:
    """Describe every learner, environment and noise model."""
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
            ):
                if content:
                    text.append(f"\n  {heading}: ", "dim").append(content)
            table.add_row(Text(entry["name"]), text)
        parts += [Text(f"{NOUNS[kind].capitalize()}s", "bold underline"), table, ""]
    return Group(*parts[:-1])


def _describe(component: Component) -> dict[str, Any]:
    told = [fact for fact in component.facts if fact in FACT_TYPES]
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
        "told": told if component.kind == "learner" else [],
    }
