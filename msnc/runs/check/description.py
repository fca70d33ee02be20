"""A preview as text."""

from typing import Any

_UNITS = (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


def _duration(seconds: float) -> str:
    unit, size = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), _UNITS[-1])
    return f"{max(2.0, float(f'{seconds / size:.1g}')):.0f} {unit}"


def _data(found: dict[str, Any]) -> list[str]:
    if "loci" not in found:
        return [f"Distances between {len(found['species'])} species: {', '.join(found['species'])}"]
    lines = [
        f"{len(found['species'])} species, {found['loci']} loci; "
        f"{found['complete_loci']} loci have every species."
    ]
    if "sites" in found:
        sites, variable = found["sites"], found["variable_sites"]
        lines += [
            f"{sites} sites, {found['shortest_locus']} to {found['longest_locus']} a locus; "
            f"{found['missing']:.1%} of the bases are gaps or missing.",
            f"{variable} sites vary ({variable / sites:.1%}), "
            f"and {found['informative_sites']} are parsimony-informative; "
            f"{found['invariant_loci']} loci do not vary at all.",
        ]
    else:
        lines.append(
            f"{found['gene_trees']} gene trees: {found['with_polytomies']} have polytomies, "
            f"and {found['with_lengths']} have branch lengths."
        )
    width = max(len(name) for name in ("Species", *found["species"]))
    lines += ["", f"{'Species':{width}}  Individuals  In loci"]
    return lines + [
        f"{name:{width}}  {found['individuals'][name]:11}  {found['occupancy'][name]:7.0%}"
        for name in found["species"]
    ]


def describe(found: dict[str, Any]) -> str:
    cost = found["estimate"]
    lines = [*_data(found), "", f"Estimate for method: {found['method']}"]
    lines.append(f"  Memory: about {cost['megabytes'] / 1024:.1f} GB")
    if cost["seconds_per_sweep"] is not None:
        sweep = float(f"{1000 * cost['seconds_per_sweep']:.2g}")
        lines.append(f"  One sweep of one chain: about {sweep:g} ms")
    lines.append(
        f"  CPU time: of the order of {_duration(cost['cpu_seconds'])}, shared among the cores"
    )
    return "\n".join(lines)
