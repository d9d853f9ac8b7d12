"""How to reproduce a set of results."""

import shlex
from typing import Any

import yaml


def provenance(manifest: dict[str, Any]) -> dict[str, Any]:
    """A suite that was given in Python has no command."""
    name, source, suite = manifest["name"], manifest["source"], manifest["suite"]
    words = ["olbench", "run", *[source] * (source != "bundled"), "--suite", name]
    words += [word for plugin in suite.get("plugins", []) for word in ("--plugin", plugin)]
    machine = manifest["machine"]
    facts = {
        "Run on": manifest["created"].replace("T", " ").replace("+00:00", " UTC"),
        "Versions": _listed(manifest["versions"]),
        "Plugins": _listed(manifest["plugins"]),
        "Machine": f"{machine['system']}, {machine['processor']}, {machine['cores']} cores",
    }
    text = yaml.safe_dump(
        {"suites": {name: suite}}, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    return {"name": name, "command": source and shlex.join(words), "suite": text, "facts": facts}


def _listed(versions: dict[str, str]) -> str:
    return ", ".join(f"{name} {version}" for name, version in versions.items())
