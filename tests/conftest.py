import json
import queue
import subprocess
import sys
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from riskmon.events import Crossing, Event, EventKind, Evidence, Process
from riskmon.levels import RiskLevel
from riskmon.store import Store

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared(repository):
    """The folder of real recordings, which sits beside the repository and is no part of it."""
    folder = repository.parent / "shared"
    if not (folder / "corpus").is_dir():
        pytest.skip("needs the real recordings in ../shared/corpus")
    return folder


@pytest.fixture(scope="session")
def corpus(shared):
    return shared / "corpus"


@pytest.fixture
def riskmon(tmp_path):
    """Runs the real command in a scratch folder, and returns the finished process."""

    def run(*arguments):
        command = [sys.executable, "-X", "utf8", "-m", "riskmon", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=120)

    return run


class Webhook(ThreadingHTTPServer):
    """A receiver on loopback. Set `status` to make it fail, or clear `answering` to make it hang."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Hook)
        self.url = f"json://127.0.0.1:{self.server_port}/hook"
        self.status = 200
        self.answering = threading.Event()
        self.answering.set()
        self.accepted = []
        self._requests = queue.Queue()

    def next_request(self, timeout_s=30):
        """Waits for the next request, whatever the answer to it, and returns its body."""
        return self._requests.get(timeout=timeout_s)


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = self.server.status
        if status == 200:
            self.server.accepted.append(body)
        self.server._requests.put(body)
        self.server.answering.wait()
        self.send_response(status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def make_webhook():
    servers = []

    def make():
        server = Webhook()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        return server

    yield make
    for server in servers:
        server.answering.set()
        server.shutdown()
        server.server_close()


@pytest.fixture
def webhook(make_webhook):
    return make_webhook()


@pytest.fixture
def store(tmp_path):
    """The database that a config.toml in `tmp_path` would use."""
    with closing(Store(tmp_path / "data" / "riskmon.db")) as opened:
        yield opened


@pytest.fixture
def fall():
    evidence = Evidence(
        summary="The head dropped 1.3 m.",
        path=(Process.ACQUIRE, Process.MEASURE, Process.HIGH_RISK, Process.CONFIRM),
        measured={"drop_m": 1.3, "tilt_deg": None},
        crossed=(Crossing("drop_m", 1.3, 0.6),),
    )
    return Event(EventKind.FALL, at_s=4.0, raised_s=5.5, risk_level=RiskLevel.HIGH, evidence=evidence)
