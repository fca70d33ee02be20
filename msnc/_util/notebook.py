"""How a value is drawn in a notebook. The package sets it, since drawing comes far downstream."""

from collections.abc import Callable
from typing import Any

draw: Callable[[Any], str]
