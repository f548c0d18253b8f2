"""Puts a room together, and runs it until told to stop."""

import logging
import threading
import time
from contextlib import AbstractContextManager, ExitStack, closing
from datetime import UTC, datetime

from riskmon import heartbeat, risk
from riskmon.alerts import Desk
from riskmon.config import Config
from riskmon.errors import InputError
from riskmon.orders import orders_for
from riskmon.room.watcher import Watcher
from riskmon.schedule import Schedule
from riskmon.sensors import Sensor
from riskmon.sensors.phone import Phones
from riskmon.store import Store
from riskmon.web import serving

STALLED_S = 10.0

log = logging.getLogger(__name__)


class Room:
    def __init__(self, room_id: str, store: Store, desk: Desk, config: Config) -> None:
        self.id = room_id
        self._store, self._desk, self._config = store, desk, config
        open_faults = {
            incident.fault: incident.summary
            for incident in (alert.incident for alert in store.alerts.open())
            if incident.fault and incident.room == room_id
        }
        self._watcher = Watcher(orders_for(store, room_id, datetime.now(UTC)), desk, config, open_faults)
        self._phones = Phones(config.phone.devices)
        self._setup_faults: dict[str, str] = {}
        self._sampled_s = time.monotonic()

    def start(self, stack: ExitStack, schedule: Schedule) -> None:
        schedule.every(1, self._take_orders)
        schedule.every(1, self._report_faults)
        if url := self._config.alerts.heartbeat_url:
            schedule.every(heartbeat.EVERY_S, lambda: self._is_stalled or heartbeat.beat(url))
        if (phone := self._config.phone).devices:
            self.try_to_start(stack, "phone", serving(self._phones.app, phone.host, phone.port, phone.tls, "phone"))

    def try_to_start(self, stack: ExitStack, name: str, part: AbstractContextManager[None]) -> None:
        """A port that is taken is no reason to leave a resident unwatched."""
        try:
            stack.enter_context(part)
        except InputError as error:
            self._setup_faults[name] = f"{error} Then restart riskmon."

    def watch(self, sensor: Sensor, stop: threading.Event) -> None:
        watcher = self._watcher
        watcher.trouble = lambda: getattr(sensor, "trouble", None)
        if watcher.orders.name is None:
            log.warning("Nobody is enrolled in room %s: alerts will name the room alone", self.id)
        log.info("Watching room %s. Press Ctrl-C to stop", self.id)
        with closing(watcher):
            for sample in sensor.samples():
                self._sampled_s = time.monotonic()
                for batch in self._phones.batches(sample.t, watcher.orders.briefing.resident_id):
                    watcher.see(batch)
                watcher.see(sample)
                if stop.is_set():
                    break
        log.info("Stopped: room %s is no longer watched", self.id)

    @property
    def _is_stalled(self) -> bool:
        return time.monotonic() - self._sampled_s > STALLED_S

    def _take_orders(self) -> None:
        self._watcher.orders = orders_for(self._store, self.id, datetime.now(UTC))

    def _report_faults(self) -> None:
        stalled = {"detection": "The room is not being watched: detection has hung. Restart riskmon."}
        self._desk.set_faults(
            self.id, self._watcher.faults | self._setup_faults | (stalled if self._is_stalled else {})
        )


def watch(room_id: str, sensor: Sensor, config: Config, stop: threading.Event) -> None:
    """Store and send what happens in a room until `stop` is set."""
    with ExitStack() as stack:
        store = stack.enter_context(closing(Store(config.database)))
        desk, schedule = Desk(store, config), Schedule()
        if not desk.recipients.tiers[0]:
            log.warning("alerts.urls is empty: alerts will be stored, but nobody will be told")
        room = Room(room_id, store, desk, config)
        stack.enter_context(desk)
        schedule.every(1, desk.sweep)
        schedule.every(risk.REVIEW_EVERY_S, risk.Reviewer(store, config))
        room.start(stack, schedule)
        stack.enter_context(schedule)
        room.watch(sensor, stop)
