"""Sensor to monitor to outbox."""

import logging
import math
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta

from riskmon import risk
from riskmon.alerts import Outbox, open_channels
from riskmon.config import Config
from riskmon.events import Event, Remark
from riskmon.fitted import read_verifiers
from riskmon.gait.unsteady import Unsteady
from riskmon.monitor import Monitor
from riskmon.sensors import Sensor
from riskmon.store import Store

REVIEW_EVERY_S = 30.0

# Logs get copied around, so they name rooms and alerts but never residents.
log = logging.getLogger(__name__)


def watch(room: str, sensor: Sensor, config: Config, stop: threading.Event) -> None:
    """Store and send what happens in a room until `stop` is set."""
    fitted = config.detection.verifiers
    monitor = Monitor(
        presets=config.sensitivity.presets, verifiers=read_verifiers(fitted) if fitted else None
    )
    channels = open_channels(config.alerts.urls)
    with closing(Store(config.database)) as store, Outbox(store, channels, config.time_zone) as outbox:
        if not channels:
            log.warning("alerts.urls is empty: alerts will be stored, but nobody will be told")
        if store.residents.in_room(room) is None:
            log.warning("Nobody is enrolled in room %s: alerts will name the room alone", room)
        log.info("Watching room %s. Press Ctrl-C to stop", room)

        review_due_s = -math.inf
        for sample in sensor.samples():
            if sample.t >= review_due_s:
                if resident := store.residents.in_room(room):
                    risk.review(store, resident, config, datetime.now(UTC))
                monitor.brief(risk.briefing(store, room))
                review_due_s = sample.t + REVIEW_EVERY_S
            for found in monitor.feed([sample]):
                if isinstance(found, Event):
                    alert_id = outbox.post(found, room)
                    outcome = f"Alert {alert_id}" if alert_id else "No alert"
                    log.info("%s: %s in room %s. %s", outcome, found.kind, room, found.evidence.summary)
                elif isinstance(found, Remark):
                    log.info("Room %s: %s", room, found.words)
                elif isinstance(found, Unsteady):
                    log.info("Risk raised for now in room %s. %s", room, found.cause)
                elif resident:
                    store.gait.add(
                        resident.id, datetime.now(UTC) - timedelta(seconds=sample.t - found.at_s), found
                    )
                review_due_s = sample.t
            if stop.is_set():
                break
    log.info("Stopped: room %s is no longer watched", room)
