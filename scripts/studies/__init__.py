"""Parts of `scripts/studies/recovery.py`."""
