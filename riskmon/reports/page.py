"""The weekly reports, of a resident and of the home. Each is one HTML file that needs no network, and may use none."""

from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path

from markupsafe import Markup

from riskmon.errors import InputError
from riskmon.records.residents import Resident
from riskmon.reports import charts, home_data
from riskmon.reports.opening import home_opening, opening
from riskmon.reports.templating import DAYS_STYLE, HOME_STYLE, TRENDS_STYLE, environment, inline_source
from riskmon.reports.week import Week
from riskmon.reports.week_data import gather
from riskmon.store import Store

_TEMPLATES = environment(Path(__file__).parent)
_STYLE = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
_SCRIPT = "<the script>"  # No text that has been escaped can look like this.
_DRAW = """
for (const place of document.querySelectorAll("[data-chart]")) Plotly.newPlot(place, JSON.parse(place.dataset.chart));
"""


@dataclass(frozen=True, slots=True)
class Report:
    text: str
    """Without plotly's megabytes. Each copy of those would stay with the thread that made it."""
    policy: str
    """Its content security policy, which the page also carries within it."""

    @property
    def html(self) -> str:
        return b"".join(self.chunks).decode()

    @property
    def chunks(self) -> list[bytes]:
        before, place, after = self.text.partition(_SCRIPT)
        return [before.encode(), *((charts.plotly_js(), _DRAW.encode()) if place else ()), after.encode()]


@cache
def _script_source() -> str:
    """The name by which a policy allows the script."""
    return inline_source(charts.plotly_js().decode() + _DRAW)


def report(store: Store, resident: Resident, week: Week, now: datetime, *, simulated: bool = False) -> Report:
    check_begun(week, now)
    facts = gather(store, resident, week, now)
    # plotly styles its charts inline. No script can run but this one, and nothing can be fetched.
    policy = f"default-src 'none'; script-src {_script_source()}; style-src 'unsafe-inline'; img-src data:"
    html = _TEMPLATES.get_template("report.html").render(
        facts=facts,
        opening=opening(facts),
        charts=charts,
        style=Markup(_STYLE + DAYS_STYLE + TRENDS_STYLE),
        zone=week.zone,
        simulated=simulated,
        policy=policy,
        script=Markup(_SCRIPT),
    )
    return Report(html, policy)


def home_report(store: Store, week: Week, now: datetime, *, simulated: bool = False) -> Report:
    check_begun(week, now)
    facts, policy = home_data.gather(store, week, now), "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    html = _TEMPLATES.get_template("home_report.html").render(
        facts=facts,
        opening=home_opening(facts),
        style=Markup(_STYLE + HOME_STYLE),
        zone=week.zone,
        simulated=simulated,
        policy=policy,
    )
    return Report(html, policy)


def check_begun(week: Week, now: datetime) -> None:
    if week.start > now:
        raise InputError(f"The week of {week}", "has not begun", "Choose an earlier one.")
