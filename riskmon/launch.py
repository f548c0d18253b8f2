"""The ways of running riskmon, each put together from the same parts."""

import threading

from riskmon import station
from riskmon.config import Config
from riskmon.room import Room
from riskmon.sensors import Sensor
from riskmon.service import Service


def watch(room_id: str, sensor: Sensor, config: Config, stop: threading.Event) -> None:
    """A room with its own station, until `stop` is set."""
    with Service(config) as service:
        room = Room(room_id, service)
        room.start(service)
        station.keep_records(service)
        service.try_to_start("station", station.pages(service))
        service.start()
        room.watch(sensor, stop)


def serve(config: Config, stop: threading.Event) -> None:
    """A station with no sensor, until `stop` is set."""
    with Service(config) as service:
        station.keep_records(service)
        service.enter_context(station.pages(service))
        service.schedule.every(1, lambda: service.desk.set_faults("", service.desk.faults | service.faults))
        service.start()
        # Windows cannot interrupt a wait that has no end.
        while not stop.wait(0.5):
            pass
