"""The board, the wall, and the stream that keeps them fresh."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from riskmon.reports.charts import plotly_js
from riskmon.station.access import NURSE, Nurse, Visit
from riskmon.station.site import COOKIE, STATIC, followed_unit
from riskmon.store import StoreError

router = APIRouter(dependencies=[NURSE])


@router.get("/")
async def board(visit: Nurse, unit: str | None = None) -> Response:
    page = await _page(visit, "board.html", followed_unit(visit.request))
    return page if unit is None else visit.site.follow(page, unit)


@router.get("/wall")
async def wall(visit: Nurse, unit: str = "") -> Response:
    return await _page(visit, "wall.html", unit)


@router.get("/events")
def events(visit: Nurse, board: bool = True, unit: str = "") -> Response:
    accounts, secret = visit.store.accounts, visit.request.cookies[COOKIE]
    if board:
        visit.look("Watched the board")

    def still_signed_in() -> bool:
        now = datetime.now(UTC)
        if (signed_in := accounts.signed_in(secret, now) is not None) and board:
            with suppress(StoreError):  # A board on the wall must not sign itself out in the night.
                accounts.renew(secret, now)
        return signed_in

    stream = visit.request.app.state.feed.stream(board, unit or None, still_signed_in)
    return StreamingResponse(stream, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


@router.get("/static/plotly.js")
def plotly() -> Response:
    return Response(plotly_js(), media_type="text/javascript", headers={"Cache-Control": "private, max-age=86400"})


@router.get("/static/{name}.js")
def script(name: Literal["live", "sound", "board", "wall", "parts", "fresh", "figure", "plan", "charts"]) -> Response:
    return Response((STATIC / f"{name}.js").read_bytes(), media_type="text/javascript")


async def _page(visit: Visit, template: str, unit: str) -> Response:
    await run_in_threadpool(visit.look, "Watched the board")
    units = list(await run_in_threadpool(visit.store.units.rooms))
    snapshot = await visit.request.app.state.feed.snapshot(unit or None)
    return visit.page(template, lists=snapshot.lists, units=units, unit=unit if unit in units else "", asked=unit)
