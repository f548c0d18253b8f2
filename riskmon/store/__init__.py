"""Residents, events, alerts and their deliveries, in one SQLite file."""

from riskmon.store.database import Store
from riskmon.store.records import Alert, AlertState, Resident

__all__ = ["Alert", "AlertState", "Resident", "Store"]
