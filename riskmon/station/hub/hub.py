"""Listens to every room, alerts first, and keeps each told of its assignment."""

import time
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from riskmon.mqtt import topics, wire
from riskmon.mqtt.connection import Connection
from riskmon.mqtt.topics import Down, Up
from riskmon.records.messages import Status
from riskmon.runtime.schedule import Worker
from riskmon.runtime.service import Service
from riskmon.station.hub.downlink import Downlink, answers
from riskmon.station.hub.fault_keeper import FaultKeeper
from riskmon.station.hub.faults import Heard
from riskmon.station.hub.home_assistant import HomeAssistant
from riskmon.station.hub.intake import Intake
from riskmon.station.hub.retained import Retained
from riskmon.store import AlertState, StoreError

PULSE_EVERY_S = 3.0
ROUTINE_EVERY_S = 0.25
PARCELS_AT_A_TIME = 25  # Of the backlog, before looking for alerts again.
MOST_ROOMS = 10_000
_RIVAL = "The station keeps being thrown off the broker. If a second PC runs as the station, switch it off."


class Hub:
    def __init__(self, service: Service) -> None:
        assert service.config.mqtt, "only a station in a home has one"
        self._service, self._store, self._settings = service, service.store, service.config.mqtt
        self._worker = Worker("hub", self._work, every_s=ROUTINE_EVERY_S)
        will = topics.STATION_ONLINE, b"offline", True
        self._connection = Connection(
            self._settings, topics.STATION_LOGIN, [topics.ALL_UP, topics.PULSE], will, self._hear
        )
        # A room's newer payload holds all that matters of its older one, so only one is kept, and none can flood us.
        self._inbox: dict[Up, dict[str, bytes]] = {lane: {} for lane in Up}
        self._open: dict[str, dict[str, AlertState]] = {}
        self._may_be_emptied: set[str] = set()
        self._intake, self._faults = Intake(service), FaultKeeper(service)
        self._downlink = Downlink(self._store, service.config)
        self._home_assistant = HomeAssistant(self._store) if self._settings.home_assistant else None
        self._retained = Retained(self._connection)
        self._pulse: tuple[str | None, float] = None, 0.0
        self._routine_s = 0.0

        service.is_well = lambda: time.monotonic() - self._routine_s < 30
        service.schedule.every(1, self._announce)
        service.schedule.every(1, lambda: self._faults.check(self._connection.trouble))
        service.broker_certificate_ends = lambda: self._connection.certificate_ends
        service.enter_context(self._connection)
        service.enter_context(self._worker)

    def _hear(self, topic: str, payload: bytes, retained: bool) -> None:
        if topic == topics.PULSE:
            self._faults.hear_own_pulse()
            return
        try:
            room, lane = topics.sender(topic)
        except ValueError:
            wire.complain(topic, "no room uses this topic")
            return
        if len(self._inbox[lane]) < MOST_ROOMS and not retained:
            self._inbox[lane][room] = payload
            if lane is Up.ALERTS:
                self._worker.wake()

    def _work(self) -> None:
        """The pulse comes from here, so that rooms stop relying on a station that has stopped listening."""
        self._file(Up.ALERTS, MOST_ROOMS)
        self._note_rival()
        now_s, session = time.monotonic(), self._connection.session
        if session and (session != self._pulse[0] or now_s - self._pulse[1] >= PULSE_EVERY_S):
            self._pulse = session, now_s
            self._connection.publish(
                topics.PULSE, wire.Pulse.of(run=session, can_send=self._service.dispatcher.can_send)
            )
        if now_s - self._routine_s >= ROUTINE_EVERY_S or len(self._inbox[Up.RECORDS]) > PARCELS_AT_A_TIME:
            self._routine_s = now_s
            with suppress(StoreError):  # The dispatcher says so when the disk is full. Rooms keep what we cannot.
                self._take_reports()
                self._file(Up.RECORDS, PARCELS_AT_A_TIME)
            if self._inbox[Up.RECORDS]:
                self._worker.wake()

    def _note_rival(self) -> None:
        if self._connection.is_contested:
            self._service.part_faults["rival"] = _RIVAL
        else:
            self._service.part_faults.pop("rival", None)

    def _take(self, lane: Up, count: int) -> dict[str, bytes]:
        waiting = self._inbox[lane]
        return {room: waiting.pop(room) for room in list(waiting)[:count]}

    def _file(self, lane: Up, count: int) -> None:
        if parcels := self._take(lane, count):
            for room, receipt in self._intake.file(lane, parcels).items():
                self._connection.publish(topics.down(room, Down.RECEIPT), receipt)

    def _take_reports(self) -> None:
        now, statuses, with_plans = datetime.now(UTC), [], {}
        for room, payload in self._take(Up.STATUS, MOST_ROOMS).items():
            if report := wire.Report.read(topics.up(room, Up.STATUS), payload):
                statuses.append(
                    replace(report.status, room=room) if report.status else Status(room=room, watching=False)
                )
                if report.open:
                    self._open[room] = report.open
                else:
                    self._open.pop(room, None)
                if report.status:
                    self._take_status(room, report.status, report, now)
                if report.plan or report.dismissals:
                    with_plans[room] = report
        if statuses:
            with self._store.writing():
                for status in statuses:
                    self._store.rooms.hear(status, now)
                for room, report in with_plans.items():
                    self._intake.file_plan(room, report)

    def _take_status(self, room: str, status: Status, report: wire.Report, now: datetime) -> None:
        # A station that has lost its database must not tell the room that its resident has left.
        has_stranger = self._intake.is_stranger(status.resident_id) and not self._store.residents.in_room(room)
        if has_stranger:
            self._may_be_emptied.discard(room)
        else:
            self._may_be_emptied.add(room)
        ahead = (report.clock or now) - now
        self._faults.hear(room, Heard(status.watching, ahead, has_stranger, report.run, report.faults))

    def _announce(self) -> None:
        now = datetime.now(UTC)
        for room, states in list(self._open.items()):
            if news := answers(self._store, room, states):
                self._connection.publish(topics.down(room, Down.ANSWERS), news)
        self._retained.update(self._downlink.changes(now, self._service.plans.viewed(), self._may_be_emptied))
        self._retained.update({topics.STATION_ONLINE: b"online"})
        if self._home_assistant:
            self._retained.update(self._home_assistant.changes(now))
        self._retained.publish()
