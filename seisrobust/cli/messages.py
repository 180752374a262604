"""Messages on stderr: bare at a terminal, timestamped anywhere else."""

import logging
import re
import sys
import time

_LOGGER = logging.getLogger("seisrobust")


class _Handler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() in self._said:  # as by each part of a pipe
            return
        self._said.add(record.getMessage())
        kind = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        stamp = "" if sys.stderr.isatty() else time.strftime("%Y-%m-%dT%H:%M:%S%z ")
        # Names come from users and files, and must not be able to drive a terminal.
        text = re.sub(
            r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], record.getMessage()
        )
        print(f"{stamp}seisrobust: {kind}{text}", file=sys.stderr, flush=True)


def configure() -> None:
    _LOGGER.handlers, _LOGGER.propagate = [_Handler()], False
    _LOGGER.setLevel(logging.INFO)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it complains of having no HOME


def hush() -> None:
    _LOGGER.setLevel(logging.WARNING)
