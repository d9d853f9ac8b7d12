"""A JSON Schema of suite files, for editors' completion and checks."""

import math
from typing import Any

from olbench.registry.component import REQUIRED, Component
from olbench.registry.registry import Registry
from olbench.suite.entries import TUNE_PER
from olbench.suite.keys import ENTRY_LISTS, EXTENDS, MEASURE_KEY, OPTIONAL_LISTS, SETTINGS
from olbench.suite.laws import KINDS, takes_number
from olbench.suite.model import plain
from olbench.suite.reader import bundled_names
from olbench.text.value_types import ValueType

Schema = dict[str, Any]

_JSON_TYPES = {"int": "integer", "float": "number", "number": "number"}
# Editors that read YAML 1.1 take 1e-3 and 1,000 for text.
_NUMBER_AS_TEXT = {"type": "string", "pattern": r"^[+-]?[0-9.][0-9_,. ]*([eE][+-]?[0-9]+)?$"}


def suite_schema(registry: Registry) -> Schema:
    """Describe a suite file, with the names and parameters of the registered plugins."""
    keys: Schema = {
        key: _value(each.type) | {"description": each.help} for key, each in SETTINGS.items()
    }
    keys |= {key: _one_or_many({"$ref": f"#/$defs/{kind}"}) for key, kind in ENTRY_LISTS.items()}
    keys["horizon"]["anyOf"].append(_law(SETTINGS["horizon"].type.members[0]))
    keys["cap"] |= {"minItems": 2, "maxItems": 2}
    for key in OPTIONAL_LISTS:
        keys[key]["anyOf"].append({"enum": [[], None]})
    label = {"anyOf": [{"type": "string"}, {"$ref": "#/$defs/measure"}]}
    keys[MEASURE_KEY] = label | {"description": "What is tuned for and ranked."}
    keys[EXTENDS] = {"enum": bundled_names(), "description": "The bundled suite to start from."}
    # A key of the user's own, to hold anchors, passes as long as it starts with `x-`.
    suite: Schema = _mapping(keys) | {"patternProperties": {"^x-": {}}}
    definitions: Schema = {"suite": suite}
    for kind, components in registry.components.items():
        names = {"enum": sorted(components)}
        mapping = {
            "type": "object",
            "required": ["name"],
            "properties": {"name": names},
            "allOf": [
                {"if": {"properties": {"name": {"const": name}}}, "then": _entry(component)}
                for name, component in components.items()
            ],
        }
        definitions[kind] = {"if": {"type": "object"}, "then": mapping, "else": names}
    suites = {"type": "object", "additionalProperties": {"$ref": "#/$defs/suite"}}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "olbench suite file",
        **suite,
        "properties": keys | {"suites": suites},
        "$defs": definitions,
    }


def _entry(component: Component) -> Schema:
    values = {}
    for key, each in component.settable.items():
        drawable = not component.takes_shape and takes_number(each)
        values[key] = _one_or_many(
            {"anyOf": [_value(each), _law(each)]} if drawable else _value(each)
        )
    for key, parameter in component.parameters.items():
        if parameter.default is not REQUIRED:
            values[key]["default"] = plain(parameter.default)
    own: Schema = {"name": {}, "label": {"type": ["string", "number", "boolean"]}}
    if component.kind == "learner":
        own |= {"tune": _mapping(values, component.takes_any_keyword), "tune_per": _value(TUNE_PER)}
    return _mapping(own | values, component.takes_any_keyword) | {
        "description": _describe(component)
    }


def _describe(component: Component) -> str:
    if component.kind != "learner" or component.asks.names == ["gradient"]:
        return component.summary
    return f"{component.summary} It sees: {', '.join(component.asks.names)}.".strip()


def _mapping(properties: Schema, open_ended: bool = False) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": open_ended}


def _one_or_many(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "array", "items": schema, "minItems": 1}]}


def _law(expected: ValueType) -> Schema:
    ends = {"type": "array", "items": _value(expected), "minItems": 2, "maxItems": 2}
    return _mapping(dict.fromkeys(KINDS, ends)) | {"minProperties": 1, "maxProperties": 1}


def _value(expected: ValueType) -> Schema:
    options: list[Schema]
    if expected.kind == "any":
        return {}
    if expected.kind == "list":
        item = _value(expected.members[0])
        options = [item, {"type": "array", "items": item}]
    elif expected.kind == "union":
        options = [_value(member) for member in expected.members]
    elif expected.kind == "choice":
        options = [{"enum": plain(expected.choices)}]
    elif expected.kind == "noise":
        options = [{"$ref": "#/$defs/noise"}]
    elif expected.kind == "bool":
        options = [{"type": "boolean"}]
    elif expected.kind in _JSON_TYPES:
        options = [{"type": _JSON_TYPES[expected.kind], **_range(expected)}, _NUMBER_AS_TEXT]
    else:
        options = [{"type": ["string", "number"]}]
    return {"anyOf": options + [{"type": "null"}] * expected.optional}


def _range(expected: ValueType) -> Schema:
    bounds = expected.bounds
    ends = {
        "exclusiveMinimum" if bounds.low_open else "minimum": bounds.low,
        "exclusiveMaximum" if bounds.high_open else "maximum": bounds.high,
    }
    return {key: end for key, end in ends.items() if math.isfinite(end)}
