import email
import email.policy
import socket
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from aiosmtpd.controller import Controller
from pydantic import SecretStr

from riskmon.alerts import Outbox, open_channels
from riskmon.residents import Resident


def channels(*urls):
    return open_channels(map(SecretStr, urls))


def progress(store):
    return [(alert.sent, alert.unsent) for alert in store.alerts.all()]


def test_an_alert_names_resident_room_local_time_risk_level_and_evidence(store, webhook, fall):
    store.residents.enroll(Resident(id="r1", name="Zoë O'Neil 王", room="12"))
    [channel] = channels(webhook.url)
    alert_id = store.alerts.record(fall, "12", datetime(2026, 7, 1, 12, 0, 2, tzinfo=UTC), [channel.id])
    with Outbox(store, [channel], ZoneInfo("Europe/London")):
        request = webhook.next_request()
    assert request["title"] == "Fall in room 12: Zoë O'Neil 王"
    assert request["message"].splitlines() == [
        "Fall in room 12: Zoë O'Neil 王",
        "Time: 2026-07-01 13:00:00 BST",
        "Risk level: high",
        "The head dropped 1.3 m.",
        f"Alert {alert_id}",
    ]


def test_a_fall_in_a_room_with_nobody_enrolled_still_alerts(store, webhook, fall):
    with Outbox(store, channels(webhook.url)) as outbox:
        outbox.post(fall, "12")
        assert webhook.next_request()["title"] == "Fall in room 12: no resident enrolled"


def test_an_alert_is_stored_before_sending_and_marked_sent_only_afterwards(store, webhook, fall):
    webhook.answering.clear()
    with Outbox(store, channels(webhook.url)) as outbox:
        outbox.post(fall, "12")
        webhook.next_request()
        assert progress(store) == [(0, 1)]
        webhook.answering.set()
    assert progress(store) == [(1, 0)]


def test_a_hung_channel_holds_up_neither_detection_nor_other_channels(store, make_webhook, fall):
    hung, healthy = make_webhook(), make_webhook()
    hung.answering.clear()
    with Outbox(store, channels(f"{hung.url}?rto=600", healthy.url)) as outbox:
        for _ in range(2):
            assert outbox.post(fall, "12") in healthy.next_request()["message"]
        hung.answering.set()
    assert progress(store) == [(2, 0), (2, 0)]


def test_a_refused_alert_is_retried_on_that_channel_alone(store, make_webhook, fall, caplog):
    failing, healthy = make_webhook(), make_webhook()
    failing.status = 500
    with Outbox(store, channels(failing.url.replace("//", "//me:hunter2@"), healthy.url)) as outbox:
        outbox.post(fall, "12")
        refused = failing.next_request()
        failing.status = 200
        assert failing.next_request() == refused
    assert failing.accepted == healthy.accepted == [refused]
    assert "channel 1 (json) did not take alert" in caplog.text
    assert "hunter2" not in caplog.text


def test_an_unsent_alert_goes_out_once_after_a_restart(store, webhook, fall):
    webhook.status = 500
    with Outbox(store, channels(webhook.url)) as outbox:
        outbox.post(fall, "12")
    assert progress(store) == [(0, 1)]
    webhook.status = 200
    for _ in range(2):
        with Outbox(store, channels(webhook.url)):
            pass
    assert len(webhook.accepted) == 1


def test_correcting_a_url_sends_what_the_wrong_one_never_took(store, make_webhook, fall):
    wrong, right = make_webhook(), make_webhook()
    wrong.status = 404
    with Outbox(store, channels(wrong.url)) as outbox:
        alert_id = outbox.post(fall, "12")
    with Outbox(store, channels(right.url)):
        assert alert_id in right.next_request()["message"]
    assert progress(store) == [(1, 0)]


def test_a_url_listed_twice_is_sent_to_once(store, webhook, fall):
    with Outbox(store, channels(webhook.url, webhook.url)) as outbox:
        outbox.post(fall, "12")
        webhook.next_request()
    assert len(webhook.accepted) == 1


def test_a_name_stays_text_in_html_mail(store, fall):
    received = []

    class Inbox:
        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = Controller(Inbox(), hostname="127.0.0.1", port=port, server_hostname="localhost")
    server.start()
    store.residents.enroll(Resident(id="r1", name="<b>Ada</b>", room="12"))
    url = f"mailto://127.0.0.1:{port}?from=room@example.org&to=nurse@example.org&format=html"
    try:
        with Outbox(store, channels(url)) as outbox:
            outbox.post(fall, "12")
    finally:
        server.stop()
    [mail] = received
    html = mail.get_body(["html"]).get_content()
    assert "&lt;b&gt;Ada" in html
    assert "<b>" not in html
