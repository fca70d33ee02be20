"""What the scripts share: their help, scratch folders, medians and Markdown tables."""

import argparse
import statistics
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

Run = TypeVar("Run")


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def over_seeds(count: int) -> Iterator[tuple[int, Path]]:
    """Seeds from 1, each with a scratch folder that lasts until the next."""
    for seed in range(1, count + 1):
        with scratch() as folder:
            yield seed, folder


def parser_for(docstring: str | None) -> argparse.ArgumentParser:
    """A parser whose help is the script's docstring, as it is laid out."""
    formatter = argparse.RawDescriptionHelpFormatter
    return argparse.ArgumentParser(description=docstring, formatter_class=formatter)


def median(runs: Iterable[Run], value: Callable[[Run], float]) -> float:
    return statistics.median(map(value, runs))


def row(*cells: object) -> None:
    def text(cell: object) -> str:
        if not isinstance(cell, float):
            return str(cell)
        return f"{cell:.0f}" if abs(cell) >= 100 else f"{cell:.3g}"

    print(f"| {' | '.join(map(text, cells))} |", flush=True)


def table(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))
