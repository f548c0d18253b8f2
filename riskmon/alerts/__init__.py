"""From an incident to a nurse: stored first, sent until it gets there, and again until it is accepted."""

from riskmon.alerts.desk import Desk

__all__ = ["Desk"]
