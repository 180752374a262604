"""The web application. It only reads, and only the session's files."""

import json
import math
import secrets
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import flask
from flask import request

from seisrobust.errors import InputError, SeisrobustError
from seisrobust.survey.velocities import read_velocities
from seisrobust.textfile import decoded
from seisrobust.viewer.catalog import Catalog, NotFound
from seisrobust.viewer.display import Display, Look
from seisrobust.viewer.picks import as_picks
from seisrobust.viewer.session import Session

_STATIC = Path(__file__).parent / "static"
_HOSTS = "127.0.0.1", "localhost", "[::1]"  # at any port, since ssh -L may change that
_HEADERS = {
    # Plotly writes styles inline, and draws its heat maps as images.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def application(session: Session, token: str) -> flask.Flask:
    """The page is at /?token=TOKEN, and all that it asks for lies under /TOKEN/."""
    app = flask.Flask(__name__, static_folder=_STATIC, static_url_path=f"/{token}/static")

    @app.before_request
    def guard() -> tuple[str, int] | None:
        host = request.headers.get("Host", "").lower()
        name, _, port = host.rpartition(":")
        if (name if port.isdecimal() else host) not in _HOSTS:
            return "This page answers only to localhost.", 403
        given = request.args.get("token", "") if request.path == "/" else request.path.split("/")[1]
        if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            return "Open the address that seisrobust view printed, with its token.", 403
        return None

    @app.after_request
    def secure(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(SeisrobustError)
    @app.errorhandler(OSError)
    def explain(error: Exception) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, 404 if isinstance(error, NotFound) else 409

    @app.get("/")
    def page() -> str:
        return (_STATIC / "index.html").read_text("utf-8").replace("TOKEN", token)

    @app.get(f"/{token}/plotly.js")
    def plotly() -> flask.Response:
        return flask.Response(_plotly(), mimetype="text/javascript")

    def api(answer: Callable[[Session], Any], *methods: str) -> None:
        def view() -> Any:
            session.check()
            try:
                return answer(session)
            finally:
                session.check()  # what was read meanwhile may be of another file

        path = f"/{token}/api/{answer.__name__[1:]}"
        app.add_url_rule(path, answer.__name__, view, methods=methods)

    for each in (_state, _overview, _gather, _spectra, _semblance):
        api(each, "GET")
    api(_picks, "GET", "POST")
    return app


@cache
def _plotly() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


def _state(session: Session) -> dict[str, Any]:
    return session.state()


def _overview(session: Session) -> dict[str, Any]:
    """Its pictures have no more cells than the page has pixels for."""
    columns, rows = (int(min(max(_number(name), 0), 2000)) or 200 for name in ("columns", "rows"))
    return session.overview.as_json(columns, rows) if session.overview else {}


def _picks(session: Session) -> dict[str, Any]:
    """Those of the table that the page sends, or else of --velocity."""
    table = session.velocities
    if request.method == "POST":
        name = Path(request.args.get("name", "The table"))
        text = decoded(request.get_data(), name, InputError)
        table = read_velocities(name, session.files[-1], text)
    return {"picks": as_picks(table, session.catalog()) if table else []}


def _gather(session: Session) -> flask.Response:
    """The length of a JSON description, that, and then the samples."""
    display = _display(session)
    left, right = [*_numbers("span"), 0, 0][:2]
    wanted = range(max(math.floor(left), 0), max(math.ceil(right), 0))
    with session.first_in_line():
        facts, samples = display.traces(_look(), wanted)
    text = json.dumps(facts).encode()
    text += b" " * (-len(text) % 4)
    body = len(text).to_bytes(4, "little") + text + samples.tobytes()
    return flask.Response(body, mimetype="application/octet-stream")


def _spectra(session: Session) -> dict[str, Any]:
    display, box = _display(session), _numbers("box")
    if len(box) != 4:
        raise InputError("A box has four numbers.")
    traces = slice(max(math.floor(box[0]), 0), max(math.ceil(box[1]), 0))
    with session.first_in_line():
        return display.spectra(_look(), traces, (box[2], box[3]))


def _semblance(session: Session) -> dict[str, Any]:
    display = _display(session)
    with session.first_in_line():
        return display.semblance()


def _display(session: Session) -> Display:
    """From the start of the files, if it lies there and the rest is still being read."""
    if session.start and not session.is_indexed and _keys(session.start) == session.start.keys:
        try:
            return _found(session.start, is_whole=False)
        except NotFound:
            pass
    return _found(session.catalog(), is_whole=True)


def _found(catalog: Catalog, is_whole: bool) -> Display:
    """By its key, by a row of the file that it holds, or by its place."""
    keys = _keys(catalog)
    if request.args.get("key"):
        return Display(catalog, keys, catalog.find(keys, _numbers("key")))
    at, count = int(_number("at")), len(catalog.in_order(keys))
    if not is_whole and ("row" in request.args or at >= count):
        raise NotFound
    if "row" in request.args:
        at = catalog.holding(keys, int(_number("row")))
    return Display(catalog, keys, min(max(at, 0), count - 1))


def _keys(catalog: Catalog) -> tuple[str, ...]:
    by = request.args.get("by")
    return tuple(by.split(",")) if by else catalog.keys


def _look() -> Look:
    amounts = (max(_number(name), 0) for name in ("amount", "low", "high"))
    return Look(request.args.get("gain", "none"), *amounts)


def _number(name: str) -> float:
    return next(iter(_numbers(name)), 0)


def _numbers(name: str) -> list[float]:
    text = request.args.get(name, "")
    try:
        if all(abs(float(each)) < 1e15 for each in text.split(",") if text):
            return [float(each) for each in text.split(",") if text]
    except ValueError:
        pass
    raise InputError(f"'{text}' is not a number.")
