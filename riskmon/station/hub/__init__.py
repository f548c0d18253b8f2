"""The station's end of the link to the rooms."""

from riskmon.station.hub.hub import Hub

__all__ = ["Hub"]
