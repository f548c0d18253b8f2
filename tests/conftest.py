import email
import email.policy
import gc
import os
from contextlib import closing
from functools import partial
from pathlib import Path

import command
import pytest
from aiosmtpd.controller import Controller
from hypothesis import HealthCheck, settings

from riskmon.choices import RiskLevel
from riskmon.config import config_of
from riskmon.events import Crossing, Event, EventKind, Evidence, Process
from riskmon.runtime.service import Service
from riskmon.simulator.loopback import Browser, Webhook, add_accounts, free_port
from riskmon.station import pages
from riskmon.store import Store

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
# Containers often set it, and each of the hundreds of commands that the tests start would compile riskmon again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_collection_finish():
    gc.freeze()  # Or each full collection would go through every imported module again.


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
    return partial(command.run, tmp_path)


@pytest.fixture
def make_webhook():
    servers = []

    def make():
        server = Webhook()
        servers.append(server)
        return server

    yield make
    for server in servers:
        server.close()


@pytest.fixture
def webhook(make_webhook):
    return make_webhook()


@pytest.fixture
def store(tmp_path):
    """The database that a config.toml in `tmp_path` would use."""
    with closing(Store(tmp_path / "data" / "riskmon.db")) as opened:
        yield opened


@pytest.fixture
def make_config(tmp_path):
    """Settings as they would be read from a config.toml in `tmp_path`."""
    return lambda **sections: config_of(sections, tmp_path / "config.toml")


@pytest.fixture
def inbox():
    """A real SMTP server. `url` sends to it, and `mails` is what it took."""

    class Inbox:
        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    box, port = Inbox(), free_port()
    box.mails, box.url = [], f"mailto://127.0.0.1:{port}?from=room@example.org&to=nurse@example.org"
    server = Controller(box, hostname="127.0.0.1", port=port, server_hostname="localhost")
    server.start()
    yield box
    server.stop()


@pytest.fixture
def fall():
    evidence = Evidence(
        summary="The head dropped 1.3 m.",
        path=(Process.ACQUIRE, Process.MEASURE, Process.HIGH_RISK, Process.CONFIRM),
        measured={"drop_m": 1.3, "tilt_deg": None},
        crossed=(Crossing("drop_m", 1.3, 0.6),),
    )
    return Event(EventKind.FALL, at_s=4.0, raised_s=5.5, risk_level=RiskLevel.HIGH, evidence=evidence)


@pytest.fixture
def station(make_config):
    """A real station on loopback, with an account for each role. `visit(login)` gives a signed-in client."""
    with Service(make_config(station={"port": free_port()}, time_zone="Europe/London")) as service:
        add_accounts(service.store)
        service.enter_context(pages(service))
        service.address = service.config.station.address
        service.visit = lambda login=None: service.enter_context(closing(Browser(service.address, login)))
        yield service


@pytest.fixture
def relay():
    """Without power at first."""
    from peers import Relay

    yield (board := Relay())
    board.power_off()


@pytest.fixture
def terminal():
    from peers import Terminal

    if not hasattr(os, "openpty"):
        pytest.skip("needs a pseudo-terminal")
    yield (opened := Terminal())
    opened.hang_up()


@pytest.fixture
def program():
    from peers import Program

    with closing(Program()) as server:
        yield server
