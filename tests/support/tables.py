from pathlib import Path

from seisrobust.settings import load
from seisrobust.survey.firing import read_times

CLEAN = "shot,time\n1,0.001\n2,1.5\n3,2.25\n"
CONFIG = "extends: irls\nsolver:\n  tolerance: 0.002\nwindow: {traces: 10}\n"


def times(text, encoding="utf-8"):
    Path("t.csv").write_bytes(text.encode(encoding))
    return read_times(Path("t.csv"))


def config(text, encoding="utf-8"):
    Path("c.yaml").write_bytes(text.encode(encoding))
    return load.load("erratic", "c.yaml")
