"""From a file or mapping to a Config, and back."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import ValidationError

from msnc._util import limits
from msnc._util.errors import InputError, excerpt, suggestion
from msnc._util.log import logger
from msnc._util.text import read_text
from msnc.config.network import Hypothesis
from msnc.config.plain_yaml import KeyPath, parse_yaml
from msnc.config.schema import Config
from msnc.config.section import Section

_MOST_PROBLEMS = 20


def load_config(config: str | os.PathLike[str] | Mapping[str, Any]) -> Config:
    """Validate a YAML file or a mapping. One `InputError` lists everything that is wrong.

    Relative paths start from the file's folder or, for a mapping, the working directory.
    """
    lines: dict[KeyPath, int] = {}
    if isinstance(config, Mapping):
        source, folder, settings = "config", Path.cwd(), config
    else:
        path = Path(config)
        source, folder = str(path), path.absolute().parent
        settings, lines = parse_yaml(read_text(path, limits.CONFIG_BYTES), source)
        if not isinstance(settings, Mapping):
            found = "is empty" if settings is None else "is not a config"
            raise InputError(
                f"{source}: the file {found}; expected YAML with the key 'data', "
                "which msnc init writes for your files"
            )
    try:
        return _with_warnings(Config.model_validate(settings, context={"folder": folder}), source)
    except ValidationError as error:
        problems = error.errors()
    # A misspelt key is also reported as missing, which would only distract.
    unknown = {problem["loc"][:-1] for problem in problems if problem["type"] == "extra_forbidden"}
    shown = [x for x in problems if x["type"] != "missing" or x["loc"][:-1] not in unknown]
    messages = [f"{_place(source, x['loc'], lines)}: {_cause(x)}" for x in shown[:_MOST_PROBLEMS]]
    raise InputError("\n".join(messages))


def _with_warnings(config: Config, source: str) -> Config:
    # Not an error, so that one config can be tried with several methods.
    for name in config.unused_blocks:
        if getattr(config, name) != Config.model_fields[name].default:
            logger.warning("%s: %s has no effect with method: %s", source, name, config.method)
    for key in ("calibration", "mutation_rate"):
        if getattr(config.data, key) and config.method != "bayes":
            logger.warning("%s: data.%s has no effect without method: bayes", source, key)
    return config


def dump_config(config: Config) -> str:
    """Return YAML with every default and absolute paths, which loads back equal from anywhere."""
    settings = config.model_dump(mode="json", exclude=set(config.unused_blocks))
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True)


def _place(source: str, path: KeyPath, lines: dict[KeyPath, int]) -> str:
    written = path
    while written and written not in lines:
        written = written[:-1]
    place = f"{source}, line {lines[written]}" if written else source
    keys = ".".join(key for key in path if isinstance(key, str))
    return f"{place}: {keys}" if keys else place


def _cause(problem: Any) -> str:
    match problem["type"]:
        case "extra_forbidden":
            return _unknown_key(problem["loc"])
        case "missing":
            return "this key is required"
        case "value_error":
            return str(problem["ctx"]["error"])
        case "model_type":
            return f"expected a block of 'key: value' lines, not {excerpt(str(problem['input']))}"
    if problem["input"] is None:
        return "this key needs a value"
    expected = problem["msg"].removeprefix("Input ").partition(", unable")[0]
    return f"{expected}, not {excerpt(str(problem['input']))}"


def _unknown_key(path: KeyPath) -> str:
    sections = dict(_sections(Config, ()))
    if path[:2] == ("network", "hypotheses"):
        sections = {path[:-1]: Hypothesis}
    section, key = sections[path[:-1]], str(path[-1])
    # A right key in the wrong block is most often a slip of indentation.
    homes = [".".join(map(str, (*at, key))) for at, s in sections.items() if key in s.model_fields]
    if homes:
        return f"unknown key (did you mean {' or '.join(map(repr, homes))}?)"
    fields = section.model_fields
    return "unknown key" + (suggestion(key, fields) or f"; the keys here are: {', '.join(fields)}")


def _sections(section: type[Section], path: KeyPath) -> Iterator[tuple[KeyPath, type[Section]]]:
    yield path, section
    for name, field in section.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)[:1]):
            if isinstance(kind, type) and issubclass(kind, Section):
                yield from _sections(kind, (*path, name))
