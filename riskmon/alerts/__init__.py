"""From an event to a nurse: stored first, then sent to each channel until it gets there."""

from riskmon.alerts.channels import Channel, open_channels
from riskmon.alerts.outbox import Outbox

__all__ = ["Channel", "Outbox", "open_channels"]
