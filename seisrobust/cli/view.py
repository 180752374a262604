import logging
import os
import secrets
import sys
import threading
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import click

from seisrobust.commands.common import Reading
from seisrobust.commands.options import FILE, Role, argument, option
from seisrobust.errors import InputError
from seisrobust.textfile import PIPE

log = logging.getLogger(__name__)
_MOST_FILES = 9
_LARGEST_TABLE = 2**24  # bytes, that the page may send


@dataclass(frozen=True, kw_only=True)
class View(Reading):
    """Look through files in the browser. Ctrl-C ends it.

    The files are versions of one survey: the input first, and then outputs or trials. The page
    is served on this machine only, to whoever has the address that is printed. Nothing is written.

    \b
    Examples:
      seisrobust view shots.sgy clean.sgy --log job.log
      ssh -L 8123:localhost:8123 node7 seisrobust view /data/line.sgy --port 8123 --no-browser
    """

    paths: tuple[Path, ...] = argument("FILE [MORE ...]", repeats=True)
    log: Path | None = option(
        "--log LOG", "A job's log, whose warnings are then listed.", FILE, Role.TABLE
    )
    velocity: Path | None = option(
        "--velocity V.csv", "A table of velocities, to check or to go on picking.", FILE, Role.TABLE
    )
    port: int = option(
        "--port N",
        "The port to listen on. Default: a free one.",
        click.IntRange(0, 65535),
        default=0,
    )
    no_browser: bool = option("--no-browser", "Only print the address.")

    name: ClassVar = "view"

    def run(self) -> None:
        if len(self.paths) > _MOST_FILES or PIPE in self.paths:
            raise click.UsageError(f"view takes up to {_MOST_FILES} files, and no pipe")

        from seisrobust.qc.job_log import read_log
        from seisrobust.segy.fileset import opened
        from seisrobust.survey.velocities import read_velocities
        from seisrobust.viewer.server import application
        from seisrobust.viewer.session import Session

        files = [opened(each, self.repairs) for each in self.paths]
        job = read_log(self.log, files) if self.log else None
        velocities = read_velocities(self.velocity, files[-1]) if self.velocity else None
        session = Session(files, job, velocities)
        token = secrets.token_hex(16)
        with closing(session):
            server = _server(application(session, token), self.port)
            address = f"http://127.0.0.1:{server.effective_port}/?token={token}"
            click.echo(address)
            log.info("open that address in a browser; Ctrl-C ends this")
            if not self.no_browser and _has_screen():
                import webbrowser

                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            # Signals are raised in this thread. In the server, one could pass for a broken socket.
            serving = threading.Thread(target=server.run, daemon=True)
            serving.start()
            while serving.is_alive():
                serving.join(0.5)


def _server(application: Any, port: int) -> Any:
    from waitress.server import create_server

    logging.getLogger("waitress").setLevel(logging.ERROR)  # it tells of every request that waits
    try:
        return create_server(
            application,
            host="127.0.0.1",
            port=port,
            threads=6,
            max_request_body_size=_LARGEST_TABLE,
            inbuf_overflow=2 * _LARGEST_TABLE,
            outbuf_overflow=2**30,  # or a large answer would go through a temporary file
        )
    except OSError as cause:
        raise InputError(f"cannot listen on port {port}: {cause.strerror}") from None


def _has_screen() -> bool:
    """Without one, a text browser would take over the terminal."""
    names = "DISPLAY", "WAYLAND_DISPLAY", "BROWSER"
    return sys.platform == "darwin" or any(map(os.environ.get, names))
