"""The package's one logger."""

import logging
from collections.abc import Collection

from msnc._util.errors import listing

logger = logging.getLogger("msnc")


def warn_about(names: Collection[str], text: str, most: int = 10, separator: str = ", ") -> None:
    """If there are any `names`, warn with `text` and list them."""
    if names:
        logger.warning("%s: %s", text, listing(names, most, separator))
