"""Files and data for the tests, made and read without the package."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from obspy.io.segy.segy import _read_segy

DT = 0.004
ROOT = Path(__file__).parents[2]
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}
FIELDS = {
    "tracl": (1, "i4"), "fldr": (9, "i4"), "tracf": (13, "i4"), "cdp": (21, "i4"),
    "trid": (29, "i2"), "nvs": (31, "i2"), "offset": (37, "i4"), "scalco": (71, "i2"),
    "sx": (73, "i4"), "sy": (77, "i4"), "gx": (81, "i4"), "delrt": (109, "i2"), "ns": (115, "u2"),
    "gy": (85, "i4"), "counit": (89, "i2"), "sstat": (99, "i2"), "muts": (111, "i2"),
    "trwf": (169, "i2"), "ep": (17, "i4"),
    "dt": (117, "u2"), "year": (157, "i2"), "day": (159, "i2"), "hour": (161, "i2"),
    "minute": (163, "i2"), "sec": (165, "i2"), "timbas": (167, "i2"),
    "cdpx": (181, "i4"), "cdpy": (185, "i4"),
    "iline": (189, "i4"), "xline": (193, "i4"), "sctrh": (215, "i2"), "spare": (237, "i4"),
}  # fmt: skip
KINDS = {
    2: "i4",
    3: "i2",
    5: "f4",
    6: "f8",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    12: "u8",
    16: "u1",
}
BLANK_TEXT = "".join(f"C{line:2d}".ljust(80) for line in range(1, 41))


def header_type(order=">"):
    return np.dtype({
        "names": list(FIELDS),
        "formats": [order + kind for _, kind in FIELDS.values()],
        "offsets": [byte - 1 for byte, _ in FIELDS.values()],
        "itemsize": 240,
    })  # fmt: skip


def write(
    path,
    data,
    *,
    order=">",
    code=5,
    payload=None,
    binary=None,
    text=None,
    extended=b"",
    su=False,
    **fields,
):
    """`binary` maps a byte of the file to a 16-bit value; `payload` replaces the samples' bytes."""
    count, samples = np.shape(data)
    headers = np.zeros(count, header_type(order))
    usual = {"tracl": np.arange(count) + 1, "trid": 1, "ns": samples, "dt": 4000}
    for key, values in (usual | fields).items():
        headers[key] = values
    if payload is None:
        payload = np.ascontiguousarray(data, order + KINDS[code]).view(np.uint8)
    words = np.zeros(200, order + "u2")
    for byte, value in (
        {3217: 4000, 3221: samples, 3225: code, 3501: 0x100} | (binary or {})
    ).items():
        words[(byte - 3201) // 2] = value
    preamble = b"" if su else (text or BLANK_TEXT.encode("cp037")) + words.tobytes() + extended
    Path(path).write_bytes(
        preamble + np.hstack([headers.view(np.uint8).reshape(count, 240), payload]).tobytes()
    )


def read(path):
    """The samples, by ObsPy."""
    return np.array([trace.data for trace in _read_segy(str(path)).traces], float)


def records(path):
    """The bytes of each trace of a big-endian file of four-byte samples."""
    raw = np.frombuffer(Path(path).read_bytes(), np.uint8)
    return raw[3600:].reshape(-1, 240 + 4 * int(raw[3220:3222].view(">u2")[0]))


def headers(path):
    return records(path)[:, :240].copy().view(header_type())[:, 0]


def write_times(path, times, shots=None):
    rows = zip(shots or range(1, len(times) + 1), times, strict=True)
    Path(path).write_text("shot,time\n" + "".join(f"{shot},{time:.6f}\n" for shot, time in rows))


def shell(line, **options):
    """Runs a command line as a user would."""
    options = {"env": ENVIRONMENT, "capture_output": True, "text": True, "timeout": 300} | options
    return subprocess.run(["bash", "-c", line], **options)


def snr(clean, estimate):
    signal = np.asarray(clean, float)
    with np.errstate(divide="ignore"):  # an exact estimate scores infinity
        return 20 * np.log10(np.linalg.norm(signal) / np.linalg.norm(signal - estimate))


def wavelets(arrivals, samples, hertz=25):
    """The sum of Ricker wavelets, of alternating sign, at (event, trace) times."""
    phase = (np.pi * hertz * (np.arange(samples) * DT - np.asarray(arrivals)[..., None])) ** 2
    signs = (-0.9) ** np.arange(len(arrivals))
    return np.tensordot(signs, (1 - 2 * phase) * np.exp(-np.minimum(phase, 60)), 1).astype(
        np.float32
    )


def shot(offsets, samples=300):
    """Four hyperbolas."""
    times = np.array([[0.17], [0.38], [0.57], [0.75]]) * samples * DT
    return wavelets(np.hypot(times, np.asarray(offsets) / (1800 + 900 * times)), samples)


def swell(rng, shape, every=5):
    hertz = np.fft.rfftfreq(shape[1], DT)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=shape)) * (np.abs(hertz - 6) < 4), shape[1])
    return 4 * noise * (np.arange(shape[0]) % every == 2)[:, None]


def dithered_times(rng, shots, samples, fold=2, on_grid=True):
    starts = (np.arange(shots) + rng.uniform(0, 1, shots)) * samples / fold
    return np.round((np.round(starts) if on_grid else starts) * DT, 6)


def pseudodeblended(clean, times, added=None):
    """By exact Fourier shifts of one long record. `added` gives noise for a record's length."""
    length = 2 * int(times.max() / DT / 2 + clean.shape[1])
    delays = np.exp(-2j * np.pi * np.outer(times / DT, np.fft.rfftfreq(length)))
    record = (np.fft.rfft(clean, length) * delays).sum(axis=0)
    record += np.fft.rfft(added(length)) if added else 0
    return np.fft.irfft(record * delays.conj())[:, : clean.shape[1]]
