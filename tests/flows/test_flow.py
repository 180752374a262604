import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, headers, read, records, shell, snr, write
from support.batch import hidden_files, logged, survey

from seisrobust.arrays import label
from seisrobust.jobs import denoise, gathers
from seisrobust.segy import reader
from seisrobust.segy import samples as formats

STEPS = {
    "condition: {band: [4, 90], kill: {fldr: 2, offset: 100}}": (
        "condition --band 4,90 --kill fldr=2,offset=100"
    ),
    "denoise: {}": "denoise",
    "denoise: {config: random, set: {solver.strength: 0.5}}": (
        "denoise --config random --set solver.strength=0.5"
    ),
    "demultiple: {cut: 0.1, after: 0.5}": "demultiple --cut 0.1 --after 0.5",
    "interpolate": "interpolate",
    'sort: {by: "offset,fldr"}': "sort --by offset,fldr",
}
RANDOM = "denoise: {config: random}"


def flow(*steps, path="flow.yaml"):
    Path(path).write_text("steps:\n" + "".join(f"  - {step}\n" for step in steps))


@pytest.fixture
def solved(monkeypatch):
    """The gathers that denoise solves."""
    labels, process = [], gathers._processed

    def noting(job, chosen, **given):
        if given["process"].func is denoise._denoised:
            labels.append(label(chosen.keys[0]))
        return process(job, chosen, **given)

    monkeypatch.setattr(gathers, "_processed", noting)
    return labels


@pytest.mark.parametrize("kind", ["ieee", "ibm", "integers", "su"])
def test_a_flow_gives_the_bytes_of_its_commands(cli, solved, kind):
    survey(gathers=3)
    data, fields = read("in.sgy"), {key: headers("in.sgy")[key] for key in ("fldr", "offset")}
    options = {
        "ibm": {"code": 1, "payload": formats.encode(np.float32(data), 1, ">")},
        "integers": {"code": 3, "trwf": 3},
        "su": {"su": True, "order": "<"},
    }.get(kind, {})
    end = ".su" if kind == "su" else ".sgy"
    write(f"0{end}", data * (1000 if kind == "integers" else 1), **fields, **options)
    flow(*STEPS)
    cli(f"run flow.yaml 0{end} out{end}")
    assert len(solved) == 6 and not hidden_files()
    for at, line in enumerate(STEPS.values()):
        cli(f"{line} {at}{end} {at + 1}{end}")
    assert Path(f"out{end}").read_bytes() == Path(f"6{end}").read_bytes()


CHOICES = [
    ("condition: {band: [4, 90]}", "condition --band 4,90"),
    ("condition: {agc: 0.2, gather: cdp}", "condition --agc 0.2 --gather cdp"),
    ("condition: {kill: tracf=3, tpow: 1}", "condition --kill tracf=3 --tpow 1"),
    ("condition: {mute: '0:0.02,900:0.1'}", "condition --mute 0:0.02,900:0.1"),
    ("sort: {by: 'cdp,offset'}", "sort --by cdp,offset"),
    ("sort: {by: 'fldr,tracf'}", "sort --by fldr,tracf"),
    ("denoise: {config: random, draft: true}", "denoise --config random --draft"),
]
LAST = [("stack: {velocity: v.csv}", "stack --velocity v.csv"), CHOICES[1]]


@pytest.mark.parametrize("seed", range(4))
def test_random_flows_give_the_bytes_of_their_commands(cli, monkeypatch, seed):
    """On uneven gathers, of more traces than a block and more CMPs than a task holds."""
    monkeypatch.setattr(reader, "_BLOCK_BYTES", 2**13)
    rng = np.random.default_rng(seed)
    shot, channel = np.indices((140, 12)).reshape(2, -1)
    kept = rng.random(len(shot)) < rng.uniform(0.4, 1, 140)[shot]
    shot, channel = shot[kept], channel[kept]
    numbers = {"fldr": shot + 1, "tracf": channel + 1, "cdp": 1 + 2 * shot + channel}
    write("0.sgy", rng.normal(size=(len(shot), 64)), offset=50 + 25 * channel, **numbers)
    Path("v.csv").write_text("time,velocity\n0.1,1800\n0.2,2000\n")
    steps = [CHOICES[at] for at in rng.integers(0, len(CHOICES), 3)] + [LAST[seed % 3 == 2]]
    flow(*(step for step, _ in steps))
    cli("run flow.yaml 0.sgy out.sgy")
    for at, (_, line) in enumerate(steps):
        cli(f"{line} {at}.sgy {at + 1}.sgy")
    assert Path("out.sgy").read_bytes() == Path("4.sgy").read_bytes()


@pytest.mark.slow
def test_workers_pipes_and_a_selection_serve_the_whole_flow(cli):
    survey("in.su", gathers=6, su=True)
    flow(*STEPS)
    cli("run flow.yaml in.su right.su --select fldr=2:5")
    ran = shell(
        "seisrobust run flow.yaml - - --select fldr=2:5 --workers 2 --log log <in.su >out.su"
    )
    assert ran.returncode == 0, ran.stderr
    assert Path("out.su").read_bytes() == Path("right.su").read_bytes()
    lines = sorted((line["step"], line["key"]["fldr"]) for line in logged())
    assert lines == [(step, fldr) for step in range(1, 6) for fldr in range(2, 6)]


def test_paths_are_the_flows_and_a_step_reads_what_an_earlier_one_wrote(cli):
    survey(gathers=8, tracf=np.arange(320) % 40 + 1)
    os.mkdir("Job")
    Path("Job/Mine.yaml").write_text("extends: random\n")
    flow(
        "denoise: {config: Mine.yaml, save: Clean.sgy, removed: noise.sgy}",
        "blend: {write-times: T.csv}",
        "pseudodeblend: {times: T.csv, like: Clean.sgy}",
        path="Job/flow.yaml",
    )
    cli("run Job/flow.yaml in.sgy out.sgy")
    assert snr(read("in.sgy"), read("Job/Clean.sgy") + read("Job/noise.sgy")) > 100
    assert 0.3 < np.sum(read("Job/Clean.sgy") ** 2) / np.sum(read("out.sgy") ** 2) < 0.8


@pytest.mark.parametrize(
    ("step", "words", "status"),
    [
        ("denoize: {}", "did you mean 'denoise'", 2),
        ("qc: {}", "no command that turns traces", 2),
        ("denoise: {confg: random}", "did you mean 'config'", 2),
        ("denoise: {set: {solver.treshold: 3}}", "did you mean 'threshold'", 2),
        ("denoise: {gather: cdq}", "unknown header key", 2),
        ("denoise: {gather: cdp, axis: cdp}", "in both", 2),
        ("denoise: {log: a}", "give run --log", 2),
        ("denoise: {removed: }", "needs a file", 2),
        ("denoise: {removed: '-'}", "needs a file", 2),
        ("denoise: {removed: lost/a.sgy}", "does not exist", 1),
        ("denoise: {save: a.sgy}", "needs no save", 2),
        ("denoise: random", "expected its options", 2),
        ("{denoise: {}, sort: {}}", "expected one command", 2),
        ("condition: {band: 4,90}", "quotes", 2),
        ("sort: {by: cdp,offset}", "quotes", 2),
        ("condition: {agc: long}", "--agc", 2),
        ("condition: {band: [200, 300]}", "end at 125 Hz", 1),
        ("demultiple: {}", "--cut", 2),
        ("interpolate: {denoise: 3}", "true or false", 2),
        ("stack: {velocity: lost.csv}", "lost.csv", 1),
        ("stack: {velocity: bad.csv}", "bad.csv", 1),
        ("geometry: {sps: [a, b]}", "a list of 3", 2),
    ],
)
def test_a_slip_in_a_late_step_is_named_before_any_work(refused, solved, step, words, status):
    survey(gathers=1)
    Path("bad.csv").write_text("time,velocity\n1,slow\n")
    flow(RANDOM, step)
    refused("run flow.yaml in.sgy out.sgy", "flow.yaml, step 2", words, status=status)
    assert not solved


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "expected 'steps:'"),
        ("solver: {name: irls}", "unknown key 'solver'"),
        ("steps: [!!python/object/apply:os.getcwd []]", "constructor"),
        ("steps: [&a denoise, *a]", "aliases"),
        ("steps: [{denoise: {removed: in.sgy}}]", "same file as the input"),
        ("steps: [{denoise: {removed: flow.yaml}}]", "same file as the input"),
        ("steps: [{denoise: {save: out.sgy}}, denoise]", "same file as the output"),
    ],
)
def test_what_is_no_flow_or_would_lose_a_file_is_refused(refused, text, words):
    survey(gathers=1)
    Path("flow.yaml").write_text(text)
    refused("run flow.yaml in.sgy out.sgy", words, status=2)


def test_finished_steps_and_their_warnings_outlive_a_failure(cli, solved):
    survey(gathers=3)
    first = "condition: {kill: cdp=4}", RANDOM
    flow(*first, "sort: {by: offset}", "stack: {}")
    assert (
        "step 4 (stack): its traces have no cdp"
        in cli("run flow.yaml in.sgy out.sgy", status=1).err
    )
    flow(*first, "sort: {by: offset}", "stack: {gather: offset}")
    lines = cli("run flow.yaml in.sgy out.sgy --resume").err.splitlines()
    assert "resuming after 3" in lines[0] and any("cdp=4 matches no" in each for each in lines)
    assert len(solved) == 3 and len(read("out.sgy")) == 40 and not hidden_files()


def test_a_changed_step_is_not_resumed(cli, solved):
    survey(gathers=2)
    Path("mine.yaml").write_text("extends: base.yaml")
    Path("base.yaml").write_text("extends: random")
    flow("denoise: {config: mine.yaml}", "sort: {by: offset}", "stack: {}")
    cli("run flow.yaml in.sgy out.sgy", status=1)
    Path("base.yaml").write_text("extends: das")
    flow("denoise: {config: mine.yaml}", "sort: {by: offset}", "stack: {gather: offset}")
    assert "starting anew" in cli("run flow.yaml in.sgy out.sgy --resume").err
    assert len(solved) == 4


def test_a_gather_that_fails_names_its_step_and_can_be_copied(cli, solved):
    survey(gathers=4, delrt=30000 * (np.arange(160) == 85))
    flow(RANDOM, "condition: {tpow: 1}")
    assert (
        "step 1 (denoise): in.sgy: gather fldr=3"
        in cli("run flow.yaml in.sgy out.sgy", status=1).err
    )
    ran = cli("run flow.yaml in.sgy out.sgy --resume --on-error copy")
    assert "copied unprocessed: flow.yaml, step 1" in ran.err and "resuming after 80" in ran.err
    assert solved == [f"fldr={n}" for n in (1, 2, 3, 3, 4)]


def test_trials_of_a_command_give_what_it_gives(cli):
    survey(gathers=4)
    line = "denoise in.sgy {} --config random --select fldr=2:3"
    ran = cli(line.format("t.sgy --removed n.sgy --try solver.strength=0.5,2 --json"))
    weak, strong = json.loads(ran.out)
    assert (weak["value"], strong["file"]) == (0.5, "t-strength-2.sgy")
    cli(line.format("right.sgy --set solver.strength=2"))
    assert Path("right.sgy").read_bytes() == Path(strong["file"]).read_bytes()
    facts = json.loads(cli("qc right.sgy --input in.sgy --json").out)
    assert weak["energy_removed"] < strong["energy_removed"] == facts["energy_removed"]
    assert strong["leakage"] == facts["leakage"] and Path("n-strength-0.5.sgy").exists()
    assert ran.err.endswith("seisrobust view in.sgy t-strength-0.5.sgy t-strength-2.sgy\n")
    assert not hidden_files()


@pytest.mark.parametrize("key", ["2.band", "condition.band", "band", None])
@pytest.mark.slow
def test_trials_of_a_step_run_the_steps_before_it_once(cli, solved, key):
    survey(gathers=2)
    own = "" if key else ', try: {band: ["4,30", "4,90"]}'
    flow(RANDOM, f"condition: {{band: [1, 2]{own}}}", "sort: {by: offset}")
    ran = cli("run flow.yaml in.sgy t.sgy" + f' --try {key}="4,30","4,90"' * bool(key))
    assert len(solved) == 2 and [line.split()[0] for line in ran.out.splitlines()[1:3]] == [
        "4,30",
        "4,90",
    ]
    flow(RANDOM, "condition: {band: [4, 90]}", "sort: {by: offset}")
    cli("run flow.yaml in.sgy right.sgy")
    assert (records("right.sgy") == records("t-band-4_90.sgy")).all()


@pytest.mark.parametrize(
    ("trial", "words"),
    [
        ("solver.strength=1,2", "fits steps 1 and 2"),
        ("7.solver.strength=1,2", "fits no step"),
        ("2.solver.strength=1,-2", "step 2"),
        ("2.solver.strength=1,1", "share a file"),
        ("2.solver.strength", "KEY=A,B,C"),
    ],
)
def test_a_bad_trial_is_refused_before_any(refused, trial, words):
    survey(gathers=1)
    flow(RANDOM, RANDOM)
    refused(f"run flow.yaml in.sgy t.sgy --try {trial}", words, status=2)


def test_the_fibre_flow_cleans_a_record(cli):
    cli("synth shot-das in.sgy")
    cli("synth shot clean.sgy")
    cli("run", ROOT / "configs/flows/das.yaml", "in.sgy", "out.sgy")
    assert snr(read("clean.sgy"), read("out.sgy")) > snr(read("clean.sgy"), read("in.sgy")) + 10


def test_the_land_flow_places_and_cleans_seg2(cli, field):
    shutil.copy(ROOT / "configs/flows/land.yaml", ".")
    Path("shots.csv").write_text("fldr,sx,sy\n1001,2.5,0\n1002,6.5,0\n")
    Path("receivers.csv").write_text(
        "tracf,gx,gy\n" + "".join(f"{n + 1},{4 * n},0\n" for n in range(48))
    )
    cli("run land.yaml", field.parent / "seg2/*.sg2", "out.sgy")
    assert headers("out.sgy")["offset"].max() > 180
    assert snr(read("placed.sgy"), read("out.sgy")) > 20
    assert 10 < np.median([*map(snr, read("placed.sgy"), read("out.sgy"))]) < 40
