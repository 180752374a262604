"""The files that are shown, and the thread that indexes and measures them meanwhile."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from seisrobust.errors import InputError, SeisrobustError
from seisrobust.qc import matching
from seisrobust.qc.findings import Finding
from seisrobust.segy import text
from seisrobust.segy.reader import SeismicFile
from seisrobust.viewer.catalog import Catalog
from seisrobust.viewer.overview import Overview


class Session:
    def __init__(self, files: Sequence[SeismicFile], warnings: list[Finding]) -> None:
        for other in files[:-1]:
            matching.check_times(files[-1], other)
        self.files, self._warnings = files, warnings
        self._whole: Catalog | None = None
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
        pages = len(self._whole.in_order(self._whole.keys)) if self._whole else 1
        return {
            "files": [
                {"name": each.name, "cards": text.cards(each.layout.preamble[: text.BYTES])}
                for each in self.files
            ],
            "dt": file.dt,
            "unit": file.length_unit,
            "sortings": catalog.sortings if catalog else [],
            "indexed": self.is_indexed,
            "progress": self.overview.done / pages if self.overview else 0,
            "fault": self._fault,
        }

    def _may_go_on(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: not self._requests)
        return not self._is_closed

    def _survey(self) -> None:
        try:
            self._whole = Catalog(self.files)
            self._indexed.set()
            self.overview = Overview(self._whole, self._warnings)
            self.overview.measure(self._may_go_on)
        except (SeisrobustError, OSError, MemoryError) as error:
            self._fault = str(error) or "out of memory"
        finally:
            self._indexed.set()
