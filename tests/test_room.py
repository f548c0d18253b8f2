import itertools
import json
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from scenes import film, scene

from riskmon.config import load_config
from riskmon.errors import InputError
from riskmon.residents import Resident
from riskmon.room import watch
from riskmon.samples import SkeletonFrame, Tick
from riskmon.sensors import simulator as sim
from riskmon.sensors.playback import Playback


@pytest.fixture
def config(tmp_path, webhook):
    path = tmp_path / "config.toml"
    path.write_text(f'[room]\nid = "12"\n[alerts]\nurls = ["{webhook.url}"]\n[station]\nport = 8000\n')
    return path


@pytest.fixture
def real_fall(corpus):
    return corpus / "skeleton" / "tst" / "Data1Fallfront1.npz"


@contextmanager
def running(config, recording):
    command = [sys.executable, "-m", "riskmon", "run", "--config", config, "--from", recording]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def test_playback_gives_no_sample_before_its_time_and_then_ticks():
    frames = [SkeletonFrame(1000.0), SkeletonFrame(1000.1), SkeletonFrame(1000.25)]
    started = time.monotonic()
    played = [(s, time.monotonic() - started) for s in itertools.islice(Playback(frames).samples(), 8)]
    assert [sample for sample, _ in played if not isinstance(sample, Tick)] == frames
    assert isinstance(played[-1][0], Tick)
    assert all(elapsed_s >= sample.t - 1000.02 for sample, elapsed_s in played)


def test_a_room_warns_at_the_start_when_nobody_would_be_told(tmp_path, caplog):
    (tmp_path / "config.toml").write_text("")
    stop = threading.Event()
    stop.set()
    watch("12", Playback([SkeletonFrame(0.0)]), load_config(tmp_path / "config.toml"), stop)
    assert "nobody will be told" in caplog.text
    assert "Nobody is enrolled in room 12" in caplog.text


def test_a_room_stores_the_residents_walks_and_then_detects_at_their_level(config, store, webhook):
    store.residents.enroll(Resident(id="r1", name="Ada", room="12", morse_score=0))
    impaired = sim.Gait(speed_mps=0.5, limp=0.3, sway_deg=10)
    lengths = [sim.Walk((1.3, 4.2), impaired), sim.Wait(3), sim.Walk((-0.8, 1.9), impaired), sim.Wait(3)] * 3
    motion = sim.perform([*lengths, sim.Walk((0, 3)), sim.Slump(6), sim.Wait(4)], at=(-0.8, 1.9))
    watch("12", SimpleNamespace(samples=film(motion).samples), load_config(config), threading.Event())
    assert [change.level for change in store.standings.changes("r1")] == ["low", "high"]
    assert [(alert.kind, alert.risk_level) for alert in store.alerts.all()] == [("fall", "high")]


def test_an_edited_preset_changes_detection(config, store, webhook):
    config.write_text(config.read_text() + "[sensitivity.moderate]\ngrace_s = 60")
    recording = film(scene(sim.LieOnFloor(), then_s=30))
    watch("12", SimpleNamespace(samples=recording.samples), load_config(config), threading.Event())
    assert store.alerts.all() == []


def test_a_room_does_not_start_without_the_verifiers_it_was_given(config):
    config.write_text("[detection]\nverifiers = 'own.json'")
    with pytest.raises(InputError, match=r"own\.json: no such file"):
        watch("12", Playback([]), load_config(config), threading.Event())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send SIGTERM")
def test_a_real_fall_becomes_exactly_one_alert_at_a_webhook(riskmon, config, webhook, real_fall):
    riskmon("enroll", "--id", "r1", "--name", "Ada Byron", "--room", "12")
    with running(config, real_fall) as room:
        request = webhook.next_request()
        room.terminate()
        _, log = room.communicate(timeout=30)
    assert room.returncode == 0
    assert "Ada" not in log

    [alert] = map(json.loads, riskmon("alerts", "--json").stdout.splitlines())
    assert (alert["kind"], alert["resident"], alert["room"], alert["sent"]) == ("fall", "r1", "12", 1)
    assert webhook.accepted == [request]
    assert request["title"] == "Fall in room 12: Ada Byron"
    assert alert["id"] in request["message"]


def test_an_alert_outlives_a_kill_while_its_receiver_is_down(config, webhook, real_fall):
    webhook.status = 503
    with running(config, real_fall):
        refused = webhook.next_request()
    webhook.status = 200
    with running(config, real_fall):
        while not webhook.accepted:
            webhook.next_request()
    assert webhook.accepted[0] == refused
