"""Checkpoints of format version 1, which went by the order of moves and the names of fields."""

from typing import Any

# The rows of a tally outside a snapshot, which lists its own.
_EDITS = """reticulation_gamma reticulation_height add delete flip move_head move_tail slide_head
    slide_tail mode_jump"""
_SEQUENCE_MOVES = f"""regraft gene_age lift stretch scale theta_against_time squeeze theta gamma
    locus_rate rate_against_time site_parameter hyperparameter {_EDITS} reroute"""
_TREE_MOVES = f"node_height interval scale theta hyperparameter {_EDITS} screened_walk plain_step"
_RENAMED = {"outline": "metadata", "flags": "parent_choices", "memory": "jumps", "basins": "modes"}


def migrated(saved: Any, moves: list[str] | None = None) -> Any:
    """Any part of a checkpoint, as version 2 has it."""
    if isinstance(saved, list):
        return [migrated(value, moves) for value in saved]
    if not isinstance(saved, dict):
        return saved
    moves = saved.pop("moves", moves)
    if "tally" in saved:
        usual = _TREE_MOVES if saved["position"]["lineages"] is None else _SEQUENCE_MOVES
        saved["tally"] = dict(zip(moves or usual.split(), saved["tally"].tolist(), strict=False))
    return {_RENAMED.get(name, name): migrated(value, moves) for name, value in saved.items()}
