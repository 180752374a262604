"""The files that are shown, and the thread that indexes and measures them meanwhile."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from seisrobust.errors import InputError, SeisrobustError
from seisrobust.qc import matching
from seisrobust.qc.findings import Finding
from seisrobust.qc.job_log import JobLog
from seisrobust.segy import text
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.velocities import Velocities
from seisrobust.viewer.catalog import Catalog
from seisrobust.viewer.labels import labels
from seisrobust.viewer.overview import Overview


class Session:
    def __init__(
        self,
        files: Sequence[SeismicFile],
        log: JobLog | None = None,
        velocities: Velocities | None = None,
    ) -> None:
        for other in files[:-1]:
            matching.check_times(files[-1], other)
        self.files = files
        self.velocities = velocities
        self._log = log
        self._labels = labels(files)
        self._whole: Catalog | None = None
        self._identity: tuple[str, ...] | None = None  # until it is known
        self.overview: Overview | None = None
        self._fault, self._requests, self._is_closed = "", 0, False
        self._changed, self._indexed = threading.Condition(), threading.Event()
        self.start = Catalog.of_start(files)
        threading.Thread(target=self._survey, daemon=True).start()

    def close(self) -> None:
        self._is_closed = True

    @property
    def is_indexed(self) -> bool:
        return self._whole is not None

    def catalog(self) -> Catalog:
        """Waits until all the headers have been read."""
        self._indexed.wait()
        if not self._whole:
            raise InputError(self._fault)
        return self._whole

    def check(self) -> None:
        for file in self.files:
            try:
                file.check_unchanged()
            except (InputError, OSError):
                raise InputError(
                    f"{file.name} has changed or gone since it was opened. Start view again."
                ) from None

    @contextmanager
    def first_in_line(self) -> Iterator[None]:
        """The measuring waits meanwhile, since the threads share one interpreter."""
        with self._changed:
            self._requests += 1
        try:
            yield
        finally:
            with self._changed:
                self._requests -= 1
                self._changed.notify_all()

    def state(self) -> dict[str, Any]:
        file, catalog = self.files[-1], self._whole or self.start
        return {
            "files": [
                {
                    "name": each.name,
                    "label": label,
                    "cards": text.cards(each.layout.preamble[: text.BYTES]),
                }
                for each, label in zip(self.files, self._labels, strict=True)
            ],
            "identity": self._identity,
            "placeKeys": self._whole.place_keys if self._whole else [],
            "hasTable": bool(self.velocities),
            "dt": file.dt,
            "unit": file.length_unit,
            "sortings": catalog.sortings if catalog else [],
            "indexed": self.is_indexed,
            "progress": self.overview.progress if self.overview else 0,
            "fault": self._fault,
        }

    def _may_go_on(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: not self._requests)
        return not self._is_closed

    def _warnings(self, catalog: Catalog) -> list[Finding]:
        if not self._log:
            return []
        try:
            self._log.check_gathers(catalog.columns)
        except InputError as error:
            self._fault = f"{error}."
            return []
        return self._log.findings

    def _survey(self) -> None:
        try:
            self._whole = Catalog(self.files)
            self._indexed.set()
            self._identity = self._whole.identity
            self.overview = Overview(self._whole, self._warnings(self._whole))
            self.overview.measure(self._may_go_on)
        except (SeisrobustError, OSError, MemoryError) as error:
            self._fault = str(error) or "out of memory"
        finally:
            self._indexed.set()
