"""Watching one room, unattended."""

from riskmon.room.room import Room

__all__ = ["Room"]
