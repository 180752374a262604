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
    session = Session([SeismicFile(Path(name)) for name in names], [])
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


def test_files_of_other_lengths_are_refused_at_once(line, refused):
    write("short.sgy", np.ones((3, 10)))
    refused("view in.sgy short.sgy --no-browser", "10 samples", "300")
