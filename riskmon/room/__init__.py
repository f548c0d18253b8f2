"""Watching one room, unattended."""

from riskmon.room.room import Room
from riskmon.room.uplink import Uplink

__all__ = ["Room", "Uplink"]
