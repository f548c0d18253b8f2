"""Keeps a process from loading what it has no use for."""

import sys
from importlib import import_module


def load_sqlite_utils_alone() -> None:
    """It loads pandas if it can, only to know its timestamps. Every room would hold that, and only reports need it.

    Call this before threads are started: for a moment, none could import pandas.
    """
    if "pandas" not in sys.modules:
        sys.modules["pandas"] = None  # type: ignore[assignment]  # Python's own way to make an import fail.
        try:
            import_module("sqlite_utils")
        finally:
            del sys.modules["pandas"]
