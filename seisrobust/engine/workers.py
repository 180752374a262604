"""Where tasks run: in this process, in local workers, or on a Dask cluster. Results keep order."""

import importlib.util
import itertools
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from functools import lru_cache
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from seisrobust._version import __version__
from seisrobust.engine.task import NOT_YET, Result, Task
from seisrobust.errors import InputError, SeisrobustError, SettingsError

Work = Callable[[Task], Result]
Results = Generator[tuple[Task, Result], None, None]
Done = TypeVar("Done")
_IN_FLIGHT = 4  # tasks for each worker: enough to hide a slow one, and bounded in memory
_BATCH_SECONDS, _MOST_IN_BATCH = 1.0, 16  # Dask spends some hundredths of a second on each
_CONNECT_SECONDS, _RECOUNT_SECONDS = 10, 5
_WAKE_SECONDS = 0.25
_INSTALL = "install the same version on every node"


def run(
    work: Work,
    tasks: Iterator[Task],
    workers: int,
    scheduler: str | None,
    elsewhere: Callable[[Work], Work],
) -> Results:
    """`elsewhere` gives the work as other processes are to do it."""
    if scheduler:
        return _on_cluster(elsewhere(work), tasks, scheduler)
    first = list(itertools.islice(tasks, workers))
    tasks = itertools.chain(first, tasks)
    if len(first) > 1:
        return _on_cores(elsewhere(work), tasks, len(first))
    return ((task, work(task)) for task in tasks if task is not NOT_YET)


def run_ahead(work: Work, tasks: Iterator[Task]) -> Results:
    """For tasks that only read: a thread keeps ahead of the caller, who writes."""
    with ThreadPoolExecutor(1) as thread:
        yield from _in_order(lambda task: thread.submit(work, task), tasks, lambda: 1, ())


def _in_order(
    submit: Callable[[Task], Any],
    tasks: Iterator[Task],
    workers: Callable[[], int],
    lost: tuple[type[BaseException], ...],
    result_of: Callable[[Any], Done] = lambda future: future.result(),
) -> Generator[tuple[Task, Done], None, None]:
    pending: deque[tuple[Task, Any]] = deque()
    try:
        while True:
            for task in itertools.islice(tasks, max(_IN_FLIGHT * workers() - len(pending), 0)):
                if task is NOT_YET:
                    break
                pending.append((task, submit(task)))
            else:
                if not pending:
                    return
            if not pending:
                continue
            yield pending[0][0], result_of(pending[0][1])
            pending.popleft()
    except lost as cause:
        where = f" at or soon after gather {pending[0][0].label}" if pending else ""
        raise InputError(
            f"a worker was lost{where} ({type(cause).__name__}); if it ran out of memory, use fewer"
        ) from None


def _on_cores(work: Work, tasks: Iterator[Task], workers: int) -> Results:
    # Forked workers start with everything imported; elsewhere than Linux forking is unsafe.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(workers, context, initializer=_begin, initargs=(work,))
    others = set(multiprocessing.active_children())
    seen: set[BaseProcess] = set()

    def children() -> set[BaseProcess]:
        return set(multiprocessing.active_children()) - others

    def submit(task: Task) -> Future[Result]:
        future = pool.submit(_do, task)
        seen.update(children())
        return future

    # The pool itself waits for ever on a worker that dies halfway through sending a result.
    # Waking also lets this thread act on a signal that another thread received.
    def result_of(future: Future[Result]) -> Result:
        while not wait([future], _WAKE_SECONDS).done:
            if seen - children():
                raise BrokenExecutor
        return future.result()

    try:
        yield from _in_order(submit, tasks, lambda: workers, (BrokenExecutor,), result_of)
    except BaseException:
        for child in children():
            child.kill()
        raise
    pool.shutdown()


_work: list[Work] = []  # in a local worker


def _begin(work: Work) -> None:
    _work.append(work)
    _follow_parent()


def _do(task: Task) -> Result:
    return _work[0](task)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def exit_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()


def _on_cluster(work: Work, tasks: Iterator[Task], address: str) -> Results:
    try:
        import distributed
    except ImportError:
        raise SettingsError("--scheduler needs Dask: install the extra 'cluster'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as cause:
        raise InputError(f"no Dask scheduler answers at {address}: {cause}") from None

    lost = InputError(f"the Dask scheduler at {address} was lost")

    def submit(first: Task) -> tuple[list[Task], Any]:
        """As bytes, so that the scheduler need not import the solvers."""
        batch = [first, *itertools.islice(tasks, at_once - 1)]
        return batch, client.submit(_do_batch, __version__, shared, pickle.dumps(batch), pure=False)

    @lru_cache(1)
    def count_threads(period: int) -> int:
        try:
            return max(sum(client.nthreads().values()), 1)
        except OSError:
            raise lost from None

    def threads() -> int:
        return count_threads(int(time.monotonic() / _RECOUNT_SECONDS))

    def result_of(sent: tuple[list[Task], Any]) -> list[tuple[Task, Result]]:
        try:
            return list(zip(sent[0], sent[1].result(), strict=True))
        except ImportError:
            raise InputError(
                f"a Dask worker lacks seisrobust or what it needs; {_INSTALL}"
            ) from None
        except (distributed.CancelledError, OSError):
            raise lost from None

    with client:
        # A function of the standard library, which a node without the package can still run.
        found = client.run(importlib.util.find_spec, "seisrobust")
        found["the scheduler"] = client.run_on_scheduler(importlib.util.find_spec, "seisrobust")
        if lacking := [node for node, spec in found.items() if spec is None]:
            raise InputError(f"Dask has no seisrobust on {', '.join(lacking)}; {_INSTALL}")
        # The result of a task, and not scattered, so that it is made again if its worker is lost.
        shared = client.submit(pickle.loads, pickle.dumps(work), pure=False)
        at_once = 1
        try:
            for _, done in _in_order(
                submit, tasks, threads, (distributed.KilledWorker,), result_of
            ):
                slowest = max(result.seconds for _, result in done) + 1e-3
                at_once = min(math.ceil(_BATCH_SECONDS / slowest), _MOST_IN_BATCH)
                yield from done
        except Exception as cause:
            if isinstance(cause, SeisrobustError) or (
                client.status == "running" and client.scheduler
            ):
                raise
            raise lost from None


def _do_batch(version: str, work: Work, batch: bytes) -> list[Result]:
    if version != __version__:
        raise InputError(f"a Dask worker has seisrobust {__version__}, and this is {version}")
    return [work(task) for task in pickle.loads(batch)]
