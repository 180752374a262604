from pathlib import Path

import numpy as np
from support import DT, dithered_times, pseudodeblended, wavelets, write


def reflections(distances, samples=300):
    """Events to the very end, so that every overlap holds some."""
    taus = np.random.default_rng(0).uniform(0.03, samples * DT, (samples // 12, 1))
    return wavelets(np.hypot(taus, distances / (1800 + 900 * taus)), samples)


CLEAN = reflections(100 + 12.0 * np.arange(48))
TIMES = dithered_times(np.random.default_rng(1), 48, 300, fold=2.6, on_grid=False)
PSEUDO = pseudodeblended(CLEAN, TIMES)


def write_pseudo(data=PSEUDO, **fields):
    write("in.sgy", data, **{"fldr": np.arange(len(data)) + 1, "tracf": 1} | fields)


def sailed(rng, lines, shots, heading):
    """Two boats' flip-flop lines, sailed both ways, that wander, vary in length and miss shots."""
    line, station = np.divmod(np.arange(lines * shots), shots)
    sailing = line % (lines // 2) // 2
    turn = 2 * np.where(sailing % 2, shots - station, station) + line % 2
    times = (sailing * (2 * shots + 9) + turn) * (0.5 + 0.03 * (line >= lines // 2))
    along = 25 * (station + line % 2 / 2) + rng.normal(0, 1.5, len(line))
    across = 35 * line + 7 * np.sin(along / 170 + line // 2 * 2.0)
    kept = (rng.random(len(line)) > 0.04) & (station >= line // 2 % 3 * 2)
    points = (along + 1j * across) * np.exp(1j * np.radians(heading))
    times = np.round(times + rng.uniform(0, 0.4, len(line)), 6)
    return points[kept], times[kept], line[kept], station[kept]


RECORD = np.random.default_rng(8).normal(size=5000).astype(np.float32)
NEW_YEAR = np.datetime64("2024-12-31T23:59:52", "ms")


def write_recording(firsts, samples, records=(RECORD,), late=0, whole_seconds=False, **fields):
    moments = NEW_YEAR + (4 * np.repeat(firsts, len(records)) + 1000 * late).astype(
        "timedelta64[ms]"
    )
    times = [moment.item().timetuple() for moment in moments]
    names = {
        "year": "tm_year",
        "day": "tm_yday",
        "hour": "tm_hour",
        "minute": "tm_min",
        "sec": "tm_sec",
    }
    stamp = {key: [getattr(each, name) for each in times] for key, name in names.items()}
    stamp["delrt"] = moments.astype(int) % 1000 * (not whole_seconds)
    data = [record[first : first + samples] for first in firsts for record in records]
    write("node.sgy", data, **{"fldr": np.arange(len(data)), "tracf": 1} | stamp | fields)


def write_dates(starts):
    rows = (f"{n},{NEW_YEAR + np.timedelta64(4 * at, 'ms')}Z\n" for n, at in enumerate(starts, 1))
    Path("t.csv").write_text("shot,time\n" + "".join(rows))


STARTS = [10, 900, 1901, 2600, 3333]
