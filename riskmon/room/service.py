"""Sensor to monitor to outbox."""

import logging
import threading
from contextlib import closing

from riskmon.alerts import Outbox, open_channels
from riskmon.config import Config
from riskmon.fitted import read_verifiers
from riskmon.monitor import Monitor
from riskmon.sensors import Sensor
from riskmon.store import Store

# Logs get copied around, so they name rooms and alerts but never residents.
log = logging.getLogger(__name__)


def watch(room: str, sensor: Sensor, config: Config, stop: threading.Event) -> None:
    """Store and send what happens in a room until `stop` is set."""
    fitted = config.detection.verifiers
    monitor = Monitor(verifiers=read_verifiers(fitted) if fitted else None)
    channels = open_channels(config.alerts.urls)
    with closing(Store(config.database)) as store, Outbox(store, channels, config.time_zone) as outbox:
        if not channels:
            log.warning("alerts.urls is empty: alerts will be stored, but nobody will be told")
        if store.resident_in(room) is None:
            log.warning("Nobody is enrolled in room %s: alerts will name the room alone", room)
        log.info("Watching room %s. Press Ctrl-C to stop", room)

        for sample in sensor.samples():
            for event in monitor.feed([sample]):
                alert_id = outbox.post(event, room)
                outcome = f"Alert {alert_id}" if alert_id else "No alert"
                log.info("%s: %s in room %s. %s", outcome, event.kind, room, event.evidence.summary)
            if stop.is_set():
                break
    log.info("Stopped: room %s is no longer watched", room)
