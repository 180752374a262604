import logging
import os
import secrets
import sys
import threading
from pathlib import Path
from typing import Any

import click

from seisrobust.cli import options
from seisrobust.cli.helping import Command
from seisrobust.errors import InputError
from seisrobust.textfile import PIPE

log = logging.getLogger(__name__)
_MOST_FILES = 9


@click.command("view", cls=Command)
@click.argument("paths", metavar="FILE [MORE ...]", type=options.FILE, nargs=-1, required=True)
@options.path("--log LOG", "A job's log, whose warnings are then listed.", name="log_path")
@options.value("--port N", "The port to listen on. Default: a free one.", click.IntRange(0, 65535))
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@options.reading
def command(paths: tuple[Path, ...], log_path: Path | None, port: int | None, **given: Any) -> None:
    """Look through files in the browser. Ctrl-C ends it.

    The files are versions of one survey: the input first, and then outputs or trials. The page
    is served on this machine only, to whoever has the address that is printed. Nothing is written.

    \b
    Examples:
      seisrobust view shots.sgy clean.sgy --log job.log
      ssh -L 8123:localhost:8123 node7 seisrobust view /data/line.sgy --port 8123 --no-browser
    """
    if len(paths) > _MOST_FILES or PIPE in paths:
        raise click.UsageError(f"view takes up to {_MOST_FILES} files, and no pipe")

    from waitress.server import create_server

    from seisrobust.qc.findings import from_log
    from seisrobust.viewer.server import application
    from seisrobust.viewer.session import Session

    files = [options.open_input(each, given) for each in paths]
    session, token = Session(files, from_log(log_path) if log_path else []), secrets.token_hex(16)
    logging.getLogger("waitress").setLevel(logging.ERROR)  # it tells of every request that waits
    try:
        server: Any = create_server(
            application(session, token),
            host="127.0.0.1",
            port=port or 0,
            threads=6,
            max_request_body_size=1,
            outbuf_overflow=2**30,  # or a large answer would go through a temporary file
        )
    except OSError as cause:
        raise InputError(f"cannot listen on port {port}: {cause.strerror}") from None
    click.echo(address := f"http://127.0.0.1:{server.effective_port}/?token={token}")
    log.info("open that address in a browser; Ctrl-C ends this")
    if not given["no_browser"] and _has_screen():
        import webbrowser

        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    # Signals are raised in this thread. Inside the server, one could pass for a broken connection.
    serving = threading.Thread(target=server.run, daemon=True)
    try:
        serving.start()
        while serving.is_alive():
            serving.join(0.5)
    finally:
        session.close()


def _has_screen() -> bool:
    """Without one, a text browser would take over the terminal."""
    names = "DISPLAY", "WAYLAND_DISPLAY", "BROWSER"
    return sys.platform == "darwin" or any(map(os.environ.get, names))
