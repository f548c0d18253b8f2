"""Technical alerts as their faults change."""

from datetime import UTC, datetime, timedelta

import pytest

from riskmon.alerts import Dispatcher, actions
from riskmon.alerts.faults import changes
from riskmon.events import Fault
from riskmon.records.faults import LOW_DISK
from riskmon.simulator.loopback import until


@pytest.fixture
def sending(store, make_config, webhook):
    with Dispatcher(store, make_config(alerts={"urls": [webhook.url]})) as dispatcher:
        yield dispatcher


def settle(store):
    until(lambda: not any(alert.unsent for alert in store.alerts.all()))


@pytest.mark.parametrize(
    ("lesser", "worse"), [(Fault.POOR_SENSOR, "sensor"), (LOW_DISK, "disk"), (Fault.DOZING, "wearable")]
)
def test_a_fault_that_gets_worse_is_news_though_it_was_accepted(store, sending, webhook, lesser, worse):
    sending.set_faults("12", {lesser: "Poor."})
    settle(store)
    actions.accept(store, store.alerts.open()[0].id, "Kim", datetime.now(UTC))
    for _ in range(2):
        sending.set_faults("12", {lesser: "Poor.", worse: "Dead."})
    settle(store)
    assert [(alert.incident.summary, alert.state) for alert in store.alerts.open()] == [("Dead.", "raised")]
    assert webhook.titles() == ["Technical problem in room 12"] * 2


def test_new_words_are_noted_on_the_one_alert(store, sending, webhook):
    for words in ("Three rooms.", "Five rooms.", "Five rooms."):
        sending.set_faults("", {"silent": words})
    settle(store)
    [alert] = store.alerts.all()
    assert (alert.fault_words, len(alert.history), len(webhook.accepted)) == ("Five rooms.", 1, 1)


def test_a_quiet_fault_sends_nothing_when_it_comes_or_goes(store, sending, webhook):
    sending.set_faults("12", {Fault.UNWORN: "On a table."})
    assert [alert.is_quiet for alert in store.alerts.open()] == [True]
    sending.set_faults("12", {})
    settle(store)
    assert (store.alerts.open(), webhook.accepted) == ([], [])


def test_a_faults_words_stay_current_after_the_clock_steps_back(store):
    now = datetime.now(UTC)
    for words, ahead_h in (("Rooms 1 and 10.", 0), ("Room 10.", 1), ("Rooms 6 and 10.", 0)):
        [change] = changes(
            {("", "silent"): words}, store.alerts.open(), lambda *_: True, now + timedelta(hours=ahead_h)
        )
        store.file(change)
        assert [alert.fault_words for alert in store.alerts.open()] == [words]
