import http.client
import json
import os
import signal
import threading
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from support import shot, write

from seisrobust.qc.job_log import read_log
from seisrobust.segy.reader import SeismicFile
from seisrobust.viewer import catalog
from seisrobust.viewer.server import application
from seisrobust.viewer.session import Session


@pytest.mark.slow
def test_it_answers_only_on_loopback_to_its_token_and_writes_nothing(line, serve):
    before = {entry.name: entry.stat().st_mtime_ns for entry in os.scandir()}
    address, process = serve("in.sgy")
    port, token = urlsplit(address).port, address.partition("token=")[2]

    def status(path, method="GET", host=f"localhost:{port}"):
        connection = http.client.HTTPConnection("127.0.0.1", port)
        connection.request(method, path, headers={"Host": host})
        return connection.getresponse().status

    listening = psutil.Process(process.pid).net_connections()
    assert [each.laddr.ip for each in listening if each.status == "LISTEN"] == ["127.0.0.1"]
    assert status(f"/?token={token}") == status(f"/{token}/api/gather", host="localhost:9") == 200
    for path in ("/", "/?token=%C3%A9", "/api/gather", f"/{token[:-1]}/static/main.js"):
        assert status(path) == 403
    for host in ("example.org", f"localhost.example.org:{port}", ""):
        assert status(f"/?token={token}", host=host) == 403
    for path in ("out.sgy", "static/../server.py", "static/%2e%2e/server.py"):
        assert status(f"/{token}/{path}") == 404
    assert status(f"/{token}/api/state", "POST") == 405
    process.send_signal(signal.SIGTERM)
    assert process.wait(30) == 0
    assert before == {entry.name: entry.stat().st_mtime_ns for entry in os.scandir()}


def client(*names):
    session = Session([SeismicFile(Path(name)) for name in names])
    return application(session, "t").test_client()


def gather(client, query=""):
    body = client.get(f"/t/api/gather?{query}").data
    facts = json.loads(body[4 : (start := 4 + int.from_bytes(body[:4], "little"))])
    return facts, np.frombuffer(body[start:], "<f4").reshape(facts["shape"])


def test_a_selection_in_another_order_is_matched_to_its_input(line, cli):
    cli("condition out.sgy some.sgy --select fldr=21:22")
    cli("sort some.sgy sorted.sgy --by -tracf")
    facts, (before, after, _) = gather(client("in.sgy", "sorted.sgy"))
    assert (facts["key"], facts["count"]) == ({"fldr": 21}, 2)
    np.testing.assert_array_equal(after, line[20, ::-1].astype("f4"))
    assert np.abs(before - after).max() < 0.021


def test_the_first_gathers_do_not_wait_for_the_index(line, monkeypatch):
    may_index, index = threading.Event(), Session._survey
    monkeypatch.setattr(catalog, "_START_BYTES", 100 * 1440)
    monkeypatch.setattr(Session, "_survey", lambda own: (may_index.wait(), index(own)))
    early = client("in.sgy", "out.sgy")
    assert gather(early, "at=2")[0]["key"] == {"fldr": 3}
    assert not early.get("/t/api/state").json["indexed"]
    may_index.set()
    facts, _ = gather(early, "key=4")  # of which the start holds only a part
    assert (facts["count"], len(facts["rows"])) == (30, 32)


@pytest.mark.parametrize(
    "path",
    [
        "gather?at=x",
        "gather?by=../x",
        "gather?low=900",
        "gather?high=1e-9",
        "spectra?box=0,9,0,1&high=1e-9",
        "gather?amount=nan",
        "spectra?box=1",
        "spectra?box=0,9,1,1",
    ],
)
def test_a_bad_request_gets_a_sentence(line, path):
    answer = client("in.sgy").get(f"/t/api/{path}")
    assert answer.status_code in (404, 409) and answer.json["error"].endswith(".")


@pytest.mark.parametrize(
    ("data", "traits"),
    [
        (np.zeros((1, 1)), {}),
        (shot(np.arange(9)), {"su": True, "dt": 0}),
        (np.full((3, 40), np.nan), {}),
    ],
)
def test_odd_files_are_shown(data, traits):
    write("in.sgy", data, **traits)
    own = client("in.sgy", "in.sgy")
    for gain in ("auto", "agc", "tpow", "none"):
        assert np.isfinite(gather(own, f"gain={gain}&amount=1")[1]).all()
    while (state := own.get("/t/api/state").json)["progress"] < 1:
        assert not state["fault"]
    assert (
        b"NaN" not in own.get("/t/api/overview").data and own.get("/t/api/overview").json["places"]
    )


@pytest.mark.parametrize("low", [1e-9, 10])
def test_a_low_cut_needs_no_high_cut(line, low):
    plain, passed = (gather(client("out.sgy"), query)[1][0] for query in ("", f"low={low}"))
    assert np.abs(passed - plain).max() < 0.15


def overview(own, query=""):
    while (state := own.get("/t/api/state").json)["progress"] < 1:
        assert not state["fault"]
    return own.get(f"/t/api/overview?{query}").json


def test_the_chart_of_rms_drops_nothing_from_a_long_line():
    fldr, tracf = np.indices((1300, 6)).reshape(2, -1) + 1
    data = np.random.default_rng(0).normal(size=(len(fldr), 64))
    data[(fldr == 1002) & (tracf == 2)] *= 100
    data[(fldr == 502) & (tracf == 5)] /= 100
    data[(fldr < 1000) & (fldr % 3 == 0) & (fldr // 100 != 5)] = 0
    write("in.sgy", data, fldr=fldr, tracf=tracf)
    found = overview(client("in.sgy"), "columns=300&rows=3")
    levels = np.array(found["rms"]["0"], float)
    assert levels.shape == (260, 3) and levels[200, 0] > 35 and levels[100, 2] < -35
    assert np.isnan(levels[:90]).all()
    assert sum(each["kind"] == "dead" for each in found["findings"]) == 300


def test_a_cubes_lines_go_by_their_own_numbers_and_keep_their_gaps():
    iline, xline = np.delete(np.indices((6, 9)).reshape(2, -1) + 1, [20, 21], axis=1)
    data = shot(10 * xline)
    write("in.sgy", data, iline=iline, xline=xline, fldr=iline, cdp=100 * iline + xline)
    own = client("in.sgy")
    inline = gather(own, "at=2")[0]
    assert (inline["label"], inline["axis"]) == ("iline=3", "xline")
    assert [row < 0 for row in inline["rows"]] == [False, False, True, True, *[False] * 5]
    crossline = gather(own, "by=xline&key=3")[0]
    assert (crossline["axis"], crossline["positions"]) == ("iline", [1, 2, 3, 4, 5, 6])
    assert [name for _, name in own.get("/t/api/state").json["sortings"]] == ["Inline", "Crossline"]


def test_trials_are_labelled_by_what_differs(line, cli):
    cli("denoise in.sgy a.sgy --config random --select fldr=1 --try solver.strength=0.5,1,2")
    files = client("in.sgy", *sorted(Path().glob("a-*"))).get("/t/api/state").json["files"]
    labels = [each["label"] for each in files]
    assert labels == ["in.sgy", "strength=0.5", "strength=default", "strength=2.0"]


def test_a_log_gives_the_whole_jobs_warnings_and_is_refused_with_other_files(line, cli, refused):
    cli("condition in.sgy a.sgy --kill tracf=99 --log a.log")
    cli("condition in.sgy b.sgy --tpow 1")
    cli("condition a.sgy later.sgy --agc 0.5")
    for names in (["in.sgy"], ["a.sgy"], ["in.sgy", "later.sgy"]):
        files = [SeismicFile(Path(name)) for name in names]
        own = application(Session(files, read_log(Path("a.log"), files)), "t").test_client()
        first = overview(own)["findings"][0]
        assert first["kind"] == "job" and "matches no trace" in first["detail"]
    refused("view in.sgy b.sgy --log a.log --no-browser", "a.log is the log of another job")
    write("far.sgy", shot(25 * np.arange(8)), fldr=900)
    refused("qc far.sgy --log a.log --report r.html", "none of its gathers")


def test_files_of_other_lengths_are_refused_at_once(line, refused):
    write("short.sgy", np.ones((3, 10)))
    refused("view in.sgy short.sgy --no-browser", "10 samples", "300")
