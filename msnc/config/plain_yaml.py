"""YAML as dictionaries, lists, text and None, with the line of every key.

YAML's own guesses turn the species ``NO`` into false and leave ``1e-3`` as text. So nothing is
guessed here: the schema knows which values are numbers, and converts them.
"""

from typing import Any

import yaml

from msnc._util import limits
from msnc._util.errors import InputError, excerpt

KeyPath = tuple[str | int, ...]

_NULLS = ("", "~", "null", "Null", "NULL")
_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "seq", "map")}
# Neither loader builds any object. The one in C is not in every installation.
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TOO_DEEP = f"the config is too deeply nested; the limit is {limits.YAML_NESTING} levels"
_TOO_LARGE = (
    f"the config is too large, counting what its aliases stand for; the limits are "
    f"{limits.YAML_VALUES:,} values and {limits.CONFIG_BYTES // limits.MEGABYTE} MB"
)


def parse_yaml(text: str, source: str) -> tuple[Any, dict[KeyPath, int]]:
    """Return the document and the line on which each key path is written."""
    lines: dict[KeyPath, int] = {}
    letters = 0

    def blame(node: yaml.Node, cause: str) -> InputError:
        return InputError(f"{source}, line {node.start_mark.line + 1}: {cause}")

    def convert(node: yaml.Node, path: KeyPath) -> Any:
        nonlocal letters
        lines.setdefault(path, node.start_mark.line + 1)
        letters += len(node.value) + (len(str(path[-1])) if path else 0)
        if len(path) > limits.YAML_NESTING:
            raise blame(node, _TOO_DEEP)
        if len(lines) > limits.YAML_VALUES or letters > limits.CONFIG_BYTES:
            raise blame(node, _TOO_LARGE)
        if node.tag not in _TAGS:
            raise blame(node, f"YAML tags are not allowed: {node.tag}")
        if isinstance(node, yaml.ScalarNode):
            return None if not node.style and node.value in _NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            return [convert(item, (*path, index)) for index, item in enumerate(node.value)]
        mapping = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise blame(key, "a key must be a name")
            place = (*path, key.value)
            if key.value in mapping:
                name = ".".join(map(str, place))
                raise blame(key, f"{name}: duplicate key, first given on line {lines[place]}")
            lines[place] = key.start_mark.line + 1
            mapping[key.value] = convert(value, place)
        return mapping

    top = _compose(text, source)
    return None if top is None else convert(top, ()), lines


def _compose(text: str, source: str) -> yaml.Node | None:
    try:
        _check_size(text, source)
        return yaml.compose(text, Loader=_LOADER)
    except yaml.MarkedYAMLError as error:
        rows = text.split("\n")
        row = min(error.problem_mark.line if error.problem_mark else 0, len(rows) - 1)
        cause = ", ".join(filter(None, (error.context, error.problem)))
        if "\t" in rows[row]:
            cause += "; use spaces, not tabs"
        elif "\\" in rows[row]:
            cause += "; write paths with / or in single quotes"
        elif "*" in rows[row] or "(" in rows[row]:
            cause += "; put globs and Newick strings in quotes"
        raise InputError(
            f"{source}, line {row + 1}: not valid YAML at {excerpt(rows[row])}: {cause}"
        ) from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{source}: not valid YAML: {' '.join(str(error).split())}") from None


def _check_size(text: str, source: str) -> None:
    """Composing recurses and keeps every node, so the events are counted first."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, Loader=_LOADER)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        # A value may come with a key and an end.
        if depth > limits.YAML_NESTING or count > 3 * limits.YAML_VALUES:
            cause = _TOO_DEEP if depth > limits.YAML_NESTING else _TOO_LARGE
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(f"{source}, line {line}: {cause}")
