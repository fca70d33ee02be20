"""YAML as dictionaries, lists, text and None, with the line of every key.

YAML's own guesses turn the species ``NO`` into false and leave ``1e-3`` as text. So nothing is
guessed here: the schema knows which values are numbers, and converts them.
"""

from typing import Any

import yaml

from msnc.errors import InputError, excerpt

KeyPath = tuple[str | int, ...]

_NULLS = ("", "~", "null", "Null", "NULL")
_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "seq", "map")}
# Aliases can make a few lines stand for an endless document.
_MOST_VALUES = 200_000
_MOST_DEPTH = 20


def parse_yaml(text: str, source: str) -> tuple[Any, dict[KeyPath, int]]:
    """Return the document and the line on which each key path is written."""
    lines: dict[KeyPath, int] = {}

    def blame(node: yaml.Node, cause: str) -> InputError:
        return InputError(f"{source}, line {node.start_mark.line + 1}: {cause}")

    def convert(node: yaml.Node, path: KeyPath) -> Any:
        lines.setdefault(path, node.start_mark.line + 1)
        if len(path) > _MOST_DEPTH or len(lines) > _MOST_VALUES:
            raise blame(node, "the config is too large or too deeply nested")
        if node.tag not in _TAGS:
            raise blame(node, f"YAML tags are not allowed: {node.tag}")
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in _NULLS else node.value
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
        return yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        rows = text.split("\n")
        row = min(error.problem_mark.line if error.problem_mark else 0, len(rows) - 1)
        cause = ", ".join(filter(None, (error.context, error.problem)))
        if "\t" in rows[row]:
            cause += "; use spaces, not tabs"
        elif "*" in rows[row] or "(" in rows[row]:
            cause += "; put globs and Newick strings in quotes"
        raise InputError(
            f"{source}, line {row + 1}: not valid YAML at {excerpt(rows[row])}: {cause}"
        ) from None
    except yaml.YAMLError as error:
        raise InputError(f"{source}: not valid YAML: {' '.join(str(error).split())}") from None
    except RecursionError:
        raise InputError(f"{source}: the config is too deeply nested") from None
