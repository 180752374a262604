"""Parse YAML safely, and as people mean it."""

import re
from typing import Any

import yaml

from seisrobust.errors import SettingsError

MOST_BYTES = 2**16
MOST_DEPTH = 8


class _Loader(yaml.SafeLoader):
    """Refuses repeated keys, and reads numbers as YAML 1.2 does: 1e-3 is one, 010 is ten."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if (name := str(key.value).lower()) in seen:
                raise _fault(f"'{name}' is set twice", key.start_mark)
            seen.add(name)
        return super().construct_mapping(node, deep)


_TAG = "tag:yaml.org,2002:"
_Loader.yaml_implicit_resolvers = {
    first: [(tag, rule) for tag, rule in rules if tag in (_TAG + "bool", _TAG + "null")]
    for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _name, _rule in (
    ("int", r"[-+]?[0-9]{1,30}$"),
    ("float", r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"),
):
    _Loader.add_implicit_resolver(_TAG + _name, re.compile(_rule), list("-+.0123456789"))
_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value))


def parse(text: str, source: str, keeps_case: bool = False) -> Any:
    try:
        _check_limits(text)
        tree = yaml.load(text, _Loader)
        return tree if keeps_case else _lowered(tree)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        tab = "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""
        raise SettingsError(f"{source}{line}: {error.problem}{tab}") from None
    except (yaml.YAMLError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise SettingsError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None


def _check_limits(text: str) -> None:
    depth = 0
    for event in yaml.parse(text, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MOST_DEPTH:
            raise _fault(f"nested more than {MOST_DEPTH} deep", event.start_mark)
        if isinstance(event, yaml.AliasEvent):
            raise _fault("aliases are not read; use extends", event.start_mark)


def _fault(problem: str, mark: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=mark)


def _lowered(value: Any) -> Any:
    """Keys and words in any letter case mean the same; a path after `extends` keeps its own."""
    if isinstance(value, dict):
        keyed = {str(key).strip().lower(): item for key, item in value.items()}
        return {key: item if key == "extends" else _lowered(item) for key, item in keyed.items()}
    return value.strip().lower() if isinstance(value, str) else value
