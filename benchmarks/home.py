"""A home of SIMULATED rooms, on a real Mosquitto with TLS and a real `riskmon serve`, all on this machine.

python benchmarks/home.py burst ROOMS    from a room's decision to the board's event stream, and the station's load
python benchmarks/home.py silence        how soon a dead room and a dead broker are raised

Fifty rooms fall at once. Five of them have a real database and uplink. The others only publish what such a room
would: fifty rooms' work, done in turn on this machine, would spread the burst out and be timed instead of the station.
The rest only connect, report every 10 s and send a walk a minute. One report in five has a posture drawn afresh.
The station also keeps every room's topics for Home Assistant.
`burst` exits with 1 if the station misses a target.
"""

import json
import logging
import multiprocessing
import random
import resource
import selectors
import signal
import ssl
import sys
import tempfile
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import httpx
import numpy as np
import psutil
from paho.mqtt.client import CallbackAPIVersion, Client

from riskmon import simulator as sim
from riskmon.alerts import actions
from riskmon.care import enrolment
from riskmon.config import load_config
from riskmon.events import Posture
from riskmon.gait.walk import Walk
from riskmon.monitor import Monitor
from riskmon.mqtt import topics, wire
from riskmon.records.messages import Measured, Outcome, Status, new_id
from riskmon.records.residents import Resident
from riskmon.simulator.home import LoopbackHome
from riskmon.simulator.loopback import Browser, Webhook, add_accounts, until
from riskmon.simulator.scenes import events, film, incident, scene

FALLERS, WHOLE_ROOMS, BURSTS = 50, 5, 6
MOST_CPU, MOST_MB, SLOWEST_MS = 30, 500, 1000
CHANGES = 0.2
POSTURES = {}


def bystanders(folder, rooms, ready):
    """All on one thread: a thread for each would take this machine's cores from the station."""
    pacing = sim.perform([sim.Walk((1.3, 4.2)), sim.Walk((-0.8, 1.9))] * 8, at=(-0.8, 1.9))
    walk = next(found for found in Monitor().feed(film(pacing).samples()) if isinstance(found, Walk))
    links, sockets, context = {}, selectors.DefaultSelector(), None

    def listen(until_s):
        while True:
            for key, _ in sockets.select(max(until_s - time.monotonic(), 0)):
                key.data.loop_read()
            if time.monotonic() >= until_s:
                return

    for room in rooms:
        settings = load_config(folder / (login := topics.login(room)) / "config.toml").mqtt
        context = context or ssl.create_default_context(cafile=settings.ca_file)
        link = links[room] = Client(CallbackAPIVersion.VERSION2, login)
        link.username_pw_set(login, settings.password.get_secret_value())
        link.tls_set_context(context)
        link.connect(settings.host, settings.port, keepalive=300)
        link.subscribe([(topics.down(room), 1), (topics.PULSE, 1)])
        sockets.register(link.socket(), selectors.EVENT_READ, link)
        listen(0)
    ready.set()
    due_s = time.monotonic()
    while True:
        for room, link in links.items():
            listen(due_s := due_s + 10 / len(rooms))
            link.publish(topics.up(room, "status"), wire.Report.of(status=status(room), clock=datetime.now(UTC)), 1)
            if random.random() < 1 / 6:
                batch = {new_id(): Measured(resident_id=f"r{room}", at=datetime.now(UTC), what=walk)}
                link.publish(topics.up(room, "records"), wire.Batch.of(items=batch), 1)


def report(link, room):
    link.publish(topics.up(room, "status"), wire.Report.of(status=status(room), clock=datetime.now(UTC)))


def status(room):
    if room not in POSTURES or random.random() < CHANGES:
        POSTURES[room] = random.choice(list(Posture)[:4])
    return Status(room=room, resident_id=f"r{room}", watching=True, posture=POSTURES[room])


def watch_board(home, shown_s):
    browser = Browser(f"https://127.0.0.1:{home.station_port}", "nurse")
    # The stream breaks when the station is killed at the end.
    with suppress(httpx.TransportError), browser.stream("GET", "/events") as stream:
        for line in filter(None, stream.iter_lines()):
            for alert_id, _ in json.loads(line.removeprefix("data: ")).get("alerts", ()):
                shown_s.setdefault(alert_id, time.time())


def burst(folder, count):
    rooms, [fall] = [str(number) for number in range(int(count))], events(film(scene(sim.Fall(), then_s=3)))
    with LoopbackHome(folder, rooms, Webhook().url, home_assistant=True) as home:
        add_accounts(home.store)
        residents = [Resident(id=f"r{room}", name=f"Simulated {room}", room=room) for room in rooms]
        enrolment.enrol_all(home.store, home.config("station"), residents, "benchmark")
        home.start("broker")
        if others := rooms[FALLERS:]:
            ready = (spawning := multiprocessing.get_context("spawn")).Event()
            spawning.Process(target=bystanders, args=(folder, others, ready), daemon=True).start()
            assert ready.wait(240), "the rooms could not all connect"
        whole = {room: home.room(room) for room in rooms[:WHOLE_ROOMS]}
        links = {room: home.client(topics.login(room), topics.down(room)) for room in rooms[WHOLE_ROOMS:FALLERS]}
        shown_s, taken_s = {}, []
        home.start("station")
        station = psutil.Process(home.processes["station"].pid)
        for seen_s in (shown_s, {}, {}):
            threading.Thread(target=watch_board, args=(home, seen_s), daemon=True).start()

        def rest(seconds):
            for room, service in whole.items():
                service.uplink.report(status(room))
            for room, link in links.items():
                report(link, room)
            time.sleep(seconds)

        while sum(one.watching for one in home.store.rooms.statuses(datetime.now(UTC)).values()) < len(rooms):
            rest(5)
        station.cpu_percent()
        rest(20)
        calm, most_mb = station.cpu_percent(), 0
        for _ in range(BURSTS):
            raised = {room: incident(fall, f"r{room}", room=room) for room in rooms[:FALLERS]}
            for room, service in whole.items():
                threading.Thread(target=service.dispatcher.post, args=(raised[room],)).start()
            for room, link in links.items():
                link.publish(topics.up(room, "alerts"), wire.Batch.of(items={raised[room].id: raised[room]}))
            for one in raised.values():
                taken_s.append(until(lambda one=one: shown_s.get(one.id)) - one.raised_at.timestamp())
            rest(3)
            for one in raised.values():
                actions.resolve(home.store, one.id, "Simulated", datetime.now(UTC), Outcome.FALSE_ALARM)
            rest(5)
            most_mb = max(most_mb, station.memory_info().rss / 1e6)
        assert len(home.store.alerts.all()) == len(taken_s), "an alert was doubled, or a fault was raised"
    median_ms, slowest_ms = 1000 * np.percentile(taken_s, [50, 99])
    print(f"{count} rooms, three boards, {BURSTS} bursts of {FALLERS} falls: decision to board in a median of")
    print(f"{median_ms:.0f} ms, 99th percentile {slowest_ms:.0f} ms.")
    print(f"Station: {most_mb:.0f} MB, {calm:.0f}% of a core when calm.")
    return int(calm >= MOST_CPU or most_mb >= MOST_MB or slowest_ms >= SLOWEST_MS)


def silence(folder):
    def timed(what, room, fault):
        started_s = time.monotonic()
        until(lambda: (room, fault) in [(a.incident.room, a.incident.fault) for a in home.store.alerts.open()], 120)
        print(f"{what}: raised after {time.monotonic() - started_s:.0f} s")

    with LoopbackHome(folder, ["1", "2", "3"]) as home:
        for room in "123":
            home.enrol(f"r{room}", room)
        home.start("broker")
        home.start("station")
        for room in "12":
            home.start(f"room-{room}")
        timed("A room that never reported", "3", "silent")
        for alert in home.store.alerts.open():  # Or the next room would join this one's alert.
            actions.accept(home.store, alert.id, "Simulated", datetime.now(UTC))
        home.kill("room-1")
        timed("A room that was killed", "1", "silent")
        home.processes["broker"].send_signal(signal.SIGSTOP)
        timed("A broker that froze", "", "broker")
        time.sleep(60)
        assert ("2", "silent") not in [(a.incident.room, a.incident.fault) for a in home.store.alerts.all()]
        print("A minute later, the room that was well had still not been raised.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("SIMULATED rooms")
        logging.disable()
        most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
        sys.exit({"burst": burst, "silence": silence}[sys.argv[1]](Path(scratch), *sys.argv[2:]))
