"""The names under which records are stored, which stay when a field is renamed or moved."""

from collections.abc import Mapping
from typing import Any, NamedTuple, get_type_hints

import numpy as np

from msnc.mcmc.draws import Draw
from msnc_kernels import NetworkArrays


def same(*fields: str) -> dict[str, str]:
    """Fields that are stored under their own names."""
    return {field: field for field in fields}


DRAW_FIELDS: dict[type, dict[str, str]] = {
    Draw: same("network", "theta", "parameters", "log_likelihood", "log_rate", "minor_loci"),
    NetworkArrays: same("parent", "height", "gamma"),
}


class StoredNames(NamedTuple):
    """How one sampler's values are written to a checkpoint, or sent to a worker.

    Attributes
    ----------
    fields
        For each kind of named tuple, the stored name of each field. Others are not stored.
    moves
        For each row of a state's tally, the move's name in checkpoints and in the summary.
    """

    fields: Mapping[type, Mapping[str, str]] = DRAW_FIELDS
    moves: tuple[str, ...] = ()

    def save(self, tree: Any) -> Any:
        """As dicts and lists. Arrays are not copied."""
        if hasattr(tree, "_fields"):
            tree = {name: getattr(tree, field) for field, name in self.fields[type(tree)].items()}
            if "tally" in tree:
                tree["tally"] = dict(zip(self.moves, tree["tally"].tolist(), strict=True))
        if isinstance(tree, dict):
            return {name: self.save(value) for name, value in tree.items()}
        return [self.save(value) for value in tree] if isinstance(tree, list | tuple) else tree

    def draw_from(self, saved: Any) -> Draw:
        """Draws that were stored without `minor_loci` can be joined with later ones."""
        draw: Draw = self.load(Draw, saved)
        if draw.minor_loci is None:
            return draw._replace(minor_loci=np.full(draw.network.gamma.shape, -1))
        return draw

    def load(self, like: Any, saved: Any) -> Any:
        """Undo `save`. What was not saved keeps its value in `like`, or is None if that is a type.

        A move that was not saved has not been made.
        """
        if isinstance(like, type):
            hints = get_type_hints(like).values()
            like = like(*(self.load(x, {}) if hasattr(x, "_fields") else None for x in hints))
        if hasattr(like, "_fields"):
            if "tally" in saved:
                rows = [saved["tally"].get(move, (0, 0)) for move in self.moves]
                saved = saved | {"tally": np.array(rows)}
            names = self.fields[type(like)]
            known = {field: saved[name] for field, name in names.items() if name in saved}
            return type(like)(**self.load(like._asdict(), known))
        if isinstance(like, dict):
            return {k: self.load(v, saved[k]) if k in saved else v for k, v in like.items()}
        return saved
