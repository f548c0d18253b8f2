import json
import re
import subprocess
import sys
from datetime import UTC, datetime

import pytest
import typer.main

from riskmon.cli import app
from riskmon.config import Config
from riskmon.files.forms import entries
from riskmon.records.residents import Resident
from riskmon.simulator.scenes import incident

COMMANDS = typer.main.get_command(app).commands


@pytest.fixture(autouse=True)
def config(tmp_path):
    (tmp_path / "config.toml").write_text('[room]\nid = "12"\n')


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_an_example_in_its_help(name):
    assert f"riskmon {name}" in COMMANDS[name].help.partition("Example")[2]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_is_documented(repository, name):
    manual = (repository / "docs" / "commands.md").read_text(encoding="utf-8")
    section = manual.partition(f"\n## riskmon {name}\n")[2].partition("\n## ")[0]
    assert section, f"docs/commands.md has no section for {name}"
    options = [option for parameter in COMMANDS[name].params for option in parameter.opts]
    assert [option for option in options if option.startswith("--") and option not in section + "--config"] == []


def test_every_setting_is_documented(repository):
    manual = (repository / "docs" / "configuration.md").read_text(encoding="utf-8")
    names = [re.sub(r"\.(low|moderate|high)\.", ".LEVEL.", name) for name, _ in entries(Config)]
    manual += (repository / "docs" / "clinician.md").read_text(encoding="utf-8")
    manual += re.sub(r"(?m)^(\w+) =", r"`\1`", (repository / "docs" / "links.md").read_text(encoding="utf-8"))
    in_own_page = r"^(care_plans\.LEVEL|nurse_call(\.rooms)?|espa|fhir|webhooks)\."
    assert [name for name in names if f"`{re.sub(in_own_page, '', name)}`" not in manual] == []


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "riskmon", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"apprise", "numpy", "plotly", "pydantic", "scipy", "skfuzzy", "sqlite_utils"}


def test_a_command_that_draws_no_report_loads_no_pandas(tmp_path, store):
    command = [sys.executable, "-X", "importtime", "-m", "riskmon", "alerts"]
    loaded = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    assert ("sqlite_utils.db" in loaded, "pandas.core" in loaded) == (True, False)


def test_a_name_stays_text_from_enrolment_to_the_list_of_alerts(riskmon, store, fall):
    name = "[bold]Zoë O'Neil 王[/]"
    assert name in riskmon("enroll", "--id", "r1", "--name", name, "--room", "12").stdout
    store.file(raised := incident(fall, "r1"))
    alert_id = raised.id

    listing = riskmon("alerts").stdout
    assert f"Fall in room 12: {name}" in listing
    assert "channels reached: 0" in listing
    expected = {"id": alert_id, "kind": "fall", "resident": "r1", "resident_name": name, "state": "raised"}
    assert expected.items() <= json.loads(riskmon("alerts", "--json").stdout).items()


def test_no_alerts_is_no_lines_of_json(riskmon):
    result = riskmon("alerts", "--json")
    assert (result.returncode, result.stdout) == (0, "")


def test_enrolling_in_a_room_that_is_not_watched_says_so(riskmon):
    assert "watches room 12, not room 21" in riskmon("enroll", "--id=r1", "--name=Ada", "--room=21").stdout


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["accept", "nothing", "--by", "Kim"], "does not exist"),
        (["pause", "99", "--by=Kim", "--reason=care", "--minutes=5"], "room 99: is not known"),
        (["run", "--from", "absent.npz"], "absent.npz: "),
        (["alerts", "--config", "absent.toml"], "absent.toml: no such file"),
        (["enroll", "--id=r1", "--name= ", "--room=12"], "--name: is empty"),
        (["enroll", "--id=r1", "--name=Ada\nByron", "--room=12"], "--name: holds a line break"),
    ],
)
def test_bad_input_gets_one_line_and_a_failing_exit(riskmon, arguments, expected):
    result = riskmon(*arguments)
    assert (result.returncode, result.stdout) == (1, "")
    [line] = result.stderr.splitlines()
    assert expected in line


def test_an_alert_latches_from_raised_to_accepted_to_resolved_with_who_and_when(riskmon, store, fall):
    store.file(raised := incident(fall))
    riskmon("accept", raised.id[:6], "--by", "Kim")
    assert "Accepted by Kim" in riskmon("accept", raised.id, "--by", "Lee").stdout
    riskmon("resolve", raised.id, "--by", "Lee", "--outcome", "false_alarm", "--note", "A coat")
    again = riskmon("resolve", raised.id, "--by", "Kim", "--outcome", "fall_with_injury")
    assert "was already resolved by Lee" in again.stderr
    alert = json.loads(riskmon("alerts", "--json").stdout)
    assert (alert["state"], alert["outcome"]) == ("resolved", "false_alarm")
    assert [(h["action"], h["by"], h["words"]) for h in alert["history"]] == [
        ("accepted", "Kim", ""),
        ("resolved", "Lee", "A coat"),
    ]


def test_a_pause_has_an_author_a_reason_and_an_end(riskmon, store):
    store.residents.enroll(Resident(id="r1", name="Ada", room="12"))
    assert riskmon("pause", "12", "--by", "Kim", "--reason", "care").returncode == 2
    riskmon("pause", "12", "--by", "Kim", "--reason", "care", "--minutes", "30")
    pause = store.rooms.pauses(datetime.now(UTC))["12"]
    assert (pause.by, pause.reason, store.rooms.pauses(pause.until)) == ("Kim", "care", {})
    assert "watched again" in riskmon("resume", "12", "--by", "Lee").stdout
    assert store.rooms.pauses(datetime.now(UTC)) == {}
