"""One executor for all independent work, on this machine's cores or on a Dask cluster."""

from msnc.executor.executor import Executor
from msnc.executor.fingerprint import fingerprint
from msnc.executor.store import saved_as

__all__ = ["Executor", "fingerprint", "saved_as"]
