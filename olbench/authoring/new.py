"""Writes a plugin package that works as it is."""

import importlib.util
import keyword
import re
import shutil
from importlib.resources import files
from pathlib import Path
from string import Template

from olbench.interface.errors import InputError
from olbench.registry.component import NOUNS
from olbench.registry.registry import Registry
from olbench.text.spelling import find_name, quote, suggest

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*")
_LONGEST_NAME = 40
_TEMPLATES = {"learner": ("simplex", "bandit", "features"), "environment": ("domain",)}


def create_package(kind: str, name: str, parent: Path, template: str | None = None) -> Path:
    """Write the folder `parent/name`, and return it. Nothing that exists is overwritten."""
    module = _free_module_name(kind, name)
    stem = _template_stem(kind, template)
    class_name = "".join(word[0].upper() + word[1:] for word in re.split("[-_]", name))
    values = {
        "name": name,
        "module": module,
        "distribution": module.replace("_", "-"),
        "class_name": class_name + kind.title() if keyword.iskeyword(class_name) else class_name,
    }
    templates = {
        "pyproject.toml": "pyproject.toml",
        f"{module}.py": f"{stem}.py",
        f"test_{module}.py": "test.py",
        "suite.yaml": f"{stem}.yaml",
    }
    folder = parent / name
    try:
        folder.mkdir()
    except FileExistsError:
        raise InputError(f"{folder} already exists; choose another name, or move it") from None
    except OSError as error:
        raise InputError(f"cannot create {folder}: {error.strerror}") from None
    try:
        for target, source in templates.items():
            text = (files(__package__) / "templates" / f"{source}.template").read_text("utf-8")
            (folder / target).write_text(Template(text).substitute(values), "utf-8")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    return folder


def _template_stem(kind: str, template: str | None) -> str:
    known = _TEMPLATES.get(kind, ())
    if template is None:
        return kind
    if found := find_name(template, known):
        return f"{kind}-{found}"
    hint = suggest(template, known, "templates") if known else "leave `--template` out"
    raise InputError(f"there is no {kind} template {quote(template)}; {hint}")


def _free_module_name(kind: str, name: str) -> str:
    """Return the package's module name. Its prefix keeps it from shadowing any other library."""
    known = next((each for key, each in Registry().components.items() if key == kind), None)
    if known is None:
        raise InputError(f"there is no kind {quote(kind)}; {suggest(kind, NOUNS, 'kinds')}")
    if not _NAME.fullmatch(name) or len(name) > _LONGEST_NAME:
        raise InputError(
            f"{quote(name)} cannot name a package; use up to {_LONGEST_NAME} ASCII letters, digits "
            f"and single hyphens, starting with a letter, as in `my-{kind}`"
        )
    if taken := find_name(name, known):
        raise InputError(f"the name `{taken}` is taken by {known[taken].package}; choose another")
    module = "olbench_" + name.lower().replace("-", "_")
    if importlib.util.find_spec(module):
        raise InputError(f"the module `{module}` is already installed; choose another name")
    return module
