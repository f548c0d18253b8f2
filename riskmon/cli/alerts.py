"""`riskmon alerts`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from riskmon.cli.options import DEFAULT_CONFIG, ConfigFile, opened

if TYPE_CHECKING:
    from riskmon.store import Alert


def alerts(
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object per alert.")] = False,
    config_file: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """List the stored alerts, oldest first.

    Example: riskmon alerts --json
    """
    from riskmon.alerts.message import compose

    with opened(config_file) as (config, store):
        stored = store.alerts.all()

    if as_json:
        for alert in stored:
            print(json.dumps(_as_json(alert)))
        return
    entries = [f"{compose(a, config.time_zone).body} ({a.state}; {_delivery(a)})" for a in stored]
    print("\n\n".join(entries) or "No alerts.")


def _delivery(alert: "Alert") -> str:
    channels = alert.sent + alert.unsent
    return f"channels reached: {alert.sent} of {channels}" if channels else "not sent, as no channel was set"


def _as_json(alert: "Alert") -> dict[str, object]:
    return {
        "id": alert.id,
        "kind": alert.kind,
        "resident": alert.resident.id if alert.resident else None,
        "resident_name": alert.resident.name if alert.resident else None,
        "room": alert.room,
        "state": alert.state,
        "risk_level": alert.risk_level,
        "happened_at": alert.happened_at.isoformat(timespec="milliseconds"),
        "raised_at": alert.raised_at.isoformat(timespec="milliseconds"),
        "sent": alert.sent,
        "unsent": alert.unsent,
        "evidence": asdict(alert.evidence),
    }
