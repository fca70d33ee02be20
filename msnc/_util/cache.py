"""Where msnc keeps what it could make again."""

import os
from pathlib import Path


def cache_folder(name: str) -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "msnc", name)


def usable_cache_folder(name: str) -> Path | None:
    """None if it cannot be written, which should cost only time."""
    folder = cache_folder(name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
