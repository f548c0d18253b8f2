"""A room as part of a service: its samples, its regular jobs and its phones."""

import logging
import threading
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import UTC, datetime

from riskmon.records.messages import Status
from riskmon.room.backend import Backend, LocalBackend
from riskmon.room.memory import StoredMemory
from riskmon.room.runner import MonitorRunner
from riskmon.runtime.service import Service
from riskmon.runtime.web import serving
from riskmon.samples import Sample
from riskmon.scene.plan import Plan
from riskmon.sensors import Sensor
from riskmon.sensors.phone import Phones
from riskmon.sensors.playback import Playback
from riskmon.store import StoreError

STALLED_S = 10.0
STATUS_EVERY_S = 10.0

log = logging.getLogger(__name__)


class Room:
    def __init__(self, room_id: str, service: Service, backend: Backend | None = None) -> None:
        store, dispatcher, config = service.store, service.dispatcher, service.config
        self.id = room_id
        self._backend = backend or LocalBackend(room_id, store, config, service.plans)
        self._store, self._dispatcher, self._config = store, dispatcher, config
        open_faults = {
            alert.incident.fault: alert.fault_words
            for alert in store.alerts.open()
            if alert.incident.fault and alert.incident.room == room_id
        }
        self._runner = MonitorRunner(self._backend.assignment(), dispatcher, config, open_faults)
        self._phones = Phones(config.phone.devices)
        self._reported: tuple[Status | None, float] = None, 0.0
        self._sampled_s = time.monotonic()
        self._memory: StoredMemory | None = None
        self._shown: Plan | None = None
        self._saving = threading.Lock()

        service.schedule.every(1, self._refresh_assignment)
        service.schedule.every(1, lambda: self._report_faults(service.faults))
        service.schedule.every(0.5, self._report_status)
        service.schedule.every(0.5, self._show_plan)
        service.schedule.every(1, self._save)
        service.is_well = lambda: not self._is_stalled
        if (phone := self._config.phone).devices:
            service.try_to_start("phone", serving(self._phones.app, phone.host, phone.port, phone.tls, "phone"))

    def watch(self, sensor: Sensor, stop: threading.Event) -> None:
        runner = self._runner
        runner.trouble = lambda: getattr(sensor, "trouble", None)
        if runner.assignment.name is None and not self._config.mqtt:  # In a home, the station has yet to say.
            log.warning("Nobody is enrolled in room %s: alerts will name the room alone", self.id)
        log.info("Watching room %s. Press Ctrl-C to stop", self.id)
        memory = StoredMemory(self._store, self.id, is_playback=isinstance(sensor, Playback))
        runner.restore(memory.load())
        self._memory = memory
        with ExitStack() as at_the_end:
            at_the_end.callback(self._save)
            at_the_end.callback(runner.close)
            while self._wait_for_consent(stop) and self._feed_from(sensor, stop):
                log.info("Room %s: consent is withdrawn, so the sensor is off", self.id)
        log.info("Stopped: room %s is no longer watched", self.id)

    def _feed_from(self, sensor: Sensor, stop: threading.Event) -> bool:
        """Returns whether it ended because consent was withdrawn. Leaving the loop closes the sensor."""
        for sample in sensor.samples():
            if self._runner.assignment.is_withdrawn:
                return True
            self.feed(sample)
            if stop.is_set():
                break
        return False

    def _wait_for_consent(self, stop: threading.Event) -> bool:
        """Returns False if told to stop first."""
        while self._runner.assignment.is_withdrawn:
            self._sampled_s = time.monotonic()
            self._phones.discard()
            self._runner.stand_by()
            if stop.wait(0.5):
                return False
        return True

    def feed(self, sample: Sample) -> None:
        """One of the sensor's samples, after whatever the phone has sent."""
        self._sampled_s = time.monotonic()
        for batch in self._phones.batches(sample.t, self._runner.assignment.briefing.resident_id):
            self._runner.process(batch)
        self._runner.process(sample)

    @property
    def _is_stalled(self) -> bool:
        return time.monotonic() - self._sampled_s > STALLED_S

    def _refresh_assignment(self) -> None:
        self._runner.assignment = self._backend.assignment()

    def _save(self) -> None:
        """Store the memory and the dismissals, here and not on the monitor's thread, which must not wait for a disk."""
        with self._saving, suppress(StoreError):
            if self._memory:
                self._memory.save(self._runner.survey.memory)
            while self._runner.dismissals:
                self._store.dismissals.add(self.id, [self._runner.dismissals[0]])
                self._runner.dismissals.popleft()

    def _show_plan(self) -> None:
        if (plan := self._runner.survey.plan) and plan is not self._shown:
            self._shown = plan
            is_paused = self._runner.assignment.is_paused(datetime.now(UTC))
            self._backend.show(replace(plan, markers=()) if is_paused else plan)

    def _report_faults(self, others: dict[str, str]) -> None:
        stalled = {"detection": "The room is not being watched: detection has hung. Restart riskmon."}
        self._dispatcher.set_faults(self.id, self._runner.faults | others | (stalled if self._is_stalled else {}))

    def _report_status(self) -> None:
        status = self._runner.status
        status = replace(status, watching=status.watching and not self._is_stalled)
        if status != self._reported[0] or time.monotonic() - self._reported[1] > STATUS_EVERY_S:
            self._reported = status, time.monotonic()
            with suppress(StoreError):  # The dispatcher says so when the disk is full.
                self._backend.report(status)
