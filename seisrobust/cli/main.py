"""The command group, and the one place where a fault becomes a message and an exit status."""

import gc
import io
import logging
import os
import signal
import sys
import traceback
from contextlib import suppress
from types import FrameType
from typing import NoReturn

import click

from seisrobust._version import __version__
from seisrobust.cli import compile, completion, messages, presets
from seisrobust.cli.building import Command, Group, run_step
from seisrobust.cli.qc import Qc
from seisrobust.cli.run import Run
from seisrobust.cli.synth import Synth
from seisrobust.cli.view import View
from seisrobust.commands import STEPS
from seisrobust.errors import PipeClosed, SeisrobustError

log = logging.getLogger(__name__)


@click.group(
    cls=Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="seisrobust")
def seisrobust() -> None:
    """Deblend, denoise, demultiple and interpolate SEG-Y, SU and SEG-2 files.

    Exit status: 0 done, 1 bad input or a failed job, 2 bad usage or settings, 3 a qc threshold
    missed. Results go to stdout and everything else to stderr. As IN or OUT, - is SU on a pipe.
    An input may be a folder, or a quoted pattern, whose files are read as one.
    """


for _step in STEPS.values():
    seisrobust.add_command(Command(_step, run_step))
for _tool in (Run, View, Qc, Synth):
    seisrobust.add_command(Command(_tool, _tool.run))
for _module in (presets, compile, completion):
    seisrobust.add_command(_module.command)


class _Stopped(BaseException):
    """A signal, raised so that pending files are put in order on the way out."""


class _Unwanted:
    """Refuses what libraries import only to offer features that no command uses.

    pyFFTW offers drop-in versions of other packages' transforms, and numba looks for BLAS.
    """

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        callers = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(None))
        is_for_numba = name == "scipy.linalg" and "numba.np.linalg" in callers
        if name in ("dask", "scipy.fftpack") or is_for_numba:
            raise ModuleNotFoundError(name=name)


def main() -> NoReturn:
    _prepare_process()
    if not (status := run(sys.argv[1:])):
        gc.freeze()  # or Python would search all of numba for garbage on its way out
        sys.exit(0)
    # After a failure a pool's threads may be waiting on workers that are gone.
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(status)


def run(words: list[str]) -> int:
    """Run one command line and give its exit status."""
    try:
        status = seisrobust.main(words, prog_name="seisrobust", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (PipeClosed, BrokenPipeError):
        return PipeClosed.exit_status
    except SeisrobustError as error:
        return _fail(error, str(error), error.exit_status)
    except OSError as error:
        return _fail(error, f"{error.filename or 'input or output'}: {error.strerror or error}", 1)
    except MemoryError as error:
        return _fail(error, "out of memory", 1)
    except _Stopped as stop:
        if words[:1] == ["view"]:  # that is how it ends
            return 0
        return _fail(stop, f"stopped by {signal.Signals(stop.args[0]).name}", 128 + stop.args[0])
    return status or 0


def _fail(error: BaseException, message: str, status: int) -> int:
    log.error("; ".join([message, *getattr(error, "__notes__", [])]))
    return status


def _prepare_process() -> None:
    # Work is spread by gather, so threads inside the libraries would only compete.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # Imports take most of a small job's time. They make many objects and no garbage,
    # so the first collection waits until they are over.
    gc.set_threshold(250_000)
    gc.callbacks.append(lambda *_: gc.set_threshold(50_000))
    if not any(word.startswith("--scheduler") for word in sys.argv):
        sys.meta_path.insert(0, _Unwanted())
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    messages.configure()
    if os.environ.pop("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        log.warning("NUMBA_DISABLE_JIT is ignored: the kernels run only when compiled")
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)


def _stop(number: int, frame: FrameType | None) -> NoReturn:
    raise _Stopped(number)
