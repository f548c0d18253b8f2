"""The service that watches one room."""

from riskmon.room.service import watch

__all__ = ["watch"]
