"""The `search` block, for the methods that maximise a likelihood."""

from typing import Annotated, Literal

from pydantic import Field

from msnc.config.section import Section
from msnc.config.values import Count, Integer, PositiveCount

Selection = Literal["aic", "aicc", "bic", "adjusted-bic", "cross-validation", "none"]
# All those of 51 species.
MOST_QUARTETS = 250_000


class SearchConfig(Section):
    """`selection` and `breadth`, if None, are chosen to suit the likelihood and the data.

    `max_level` and `max_quartets` are for quartets alone.
    """

    branch_lengths: bool = False
    selection: Selection | None = None
    all_layers: bool = False
    folds: Annotated[Integer, Field(ge=2)] = 10
    restarts: PositiveCount = 4
    breadth: Annotated[Integer, Field(ge=8)] | None = None
    top: PositiveCount = 5
    bootstrap: Count = 0
    max_level: PositiveCount | None = None
    max_quartets: Annotated[Integer, Field(ge=1000, le=5_000_000)] = MOST_QUARTETS
