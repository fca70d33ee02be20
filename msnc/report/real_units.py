"""Ages and population sizes in real units, for the terminal and the page."""

from msnc.report.phrases import interval
from msnc.results.posterior import NetworkPosterior
from msnc.results.stored import MethodResult


def real_unit_tables(result: MethodResult) -> dict[str, list[tuple[str, str]]]:
    """By title, rows of a name and its mean with the 95% HDI."""
    if not (isinstance(result, NetworkPosterior) and (real := result.real_units)):
        return {}
    overall = {
        f"root, {real.time_unit} ago": real.root_age,
        "population size, diploid individuals": real.population_size,
        "substitutions per site and million years": real.rate_per_year,
        "mutations per million sites and generation": real.mutation_rate,
    }
    ages = {node.name: node.years or node.generations for node in reversed(result.nodes)}
    tables = {
        "In real units, over all networks": [
            (name, interval(value, 1e6 if "million" in name else 1))
            for name, value in overall.items()
            if value
        ],
        f"Nodes of the best network, {real.time_unit} ago": [
            (name, interval(age)) for name, age in ages.items() if age
        ],
        "Population sizes in the best network, diploid individuals": [
            (name, interval(size)) for name, size in (real.branch_population_sizes or {}).items()
        ],
    }
    return {title: rows for title, rows in tables.items() if rows}
