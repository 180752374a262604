import json
import re
import shlex
import shutil
from pathlib import Path

import msgspec
import pytest
from support import ROOT, read, shell, snr

from seisrobust.cli.main import seisrobust
from seisrobust.core.spectrum import Band
from seisrobust.core.windows import WindowSize
from seisrobust.operators.kinds.base import Transform
from seisrobust.operators.kinds.table import KINDS
from seisrobust.settings.methods import METHODS
from seisrobust.settings.schema import Settings


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


PAGES = ["README.md", *sorted(f"docs/{each.name}" for each in ROOT.glob("docs/*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize("page", [each for each in PAGES if blocks(each, "sh")])
def test_the_commands_shown_run(page):
    """Blocks marked `sh` run; those marked `console` install things, or need the user's files."""
    script = "".join(blocks(page, "sh"))
    assert "seisrobust" in script
    ran = shell("set -e\n" + script)
    assert ran.returncode == 0, ran.stderr


def test_the_python_shown_runs():
    names = {}
    exec("".join(blocks("docs/python.md", "python")), names)
    assert names["filled"].any(axis=1).all()
    clean = names["A"] @ names["reflectivity"]
    for solution in names["robust"].values():
        assert snr(clean, names["A"] @ solution.model) > 20
    assert snr(clean, names["A"] @ names["plain"].model) < 10


def test_every_setting_is_documented():
    page = (ROOT / "docs/settings.md").read_text()
    sections = [Settings, Transform, WindowSize, Band, *METHODS]
    keys = [field.name for section in sections for field in msgspec.structs.fields(section)]
    for name in [*keys, *KINDS, *(method().name for method in METHODS)]:
        assert re.search(rf"`(\w+\.)?{name}`", page), name


@pytest.mark.slow
def test_the_method_that_the_architecture_page_adds_runs(cli):
    for folder in ("seisrobust", "configs"):
        shutil.copytree(ROOT / folder, folder)
    _, source = blocks("docs/architecture.md", "python")
    Path("seisrobust/denoising/median.py").write_text(source)
    table = Path("seisrobust/settings/methods.py")
    listed = table.read_text().replace("\n]", "\nmedian.Median]")
    table.write_text("from seisrobust.denoising import median\n" + listed)
    cli("synth cube clean.sgy")
    cli("synth cube-noisy in.sgy")
    settings = "--set solver.name=median --set solver.traces=5"
    ran = shell(f"python -m seisrobust denoise in.sgy out.sgy {settings}")
    assert ran.returncode == 0, ran.stderr
    assert snr(read("clean.sgy"), read("out.sgy")) > snr(read("clean.sgy"), read("in.sgy")) + 3


@pytest.mark.slow
def test_the_command_that_the_architecture_page_adds_runs_alone_and_in_a_flow(cli):
    for folder in ("seisrobust", "configs"):
        shutil.copytree(ROOT / folder, folder)
    source, _ = blocks("docs/architecture.md", "python")
    Path("seisrobust/commands/scale.py").write_text(source)
    table = Path("seisrobust/commands/__init__.py")
    listed = table.read_text().replace("\n]", "\nScale]")
    table.write_text("from seisrobust.commands.scale import Scale\n" + listed)
    cli("synth survey in.sgy")
    Path("flow.yaml").write_text("steps:\n  - scale: {by: 4}\n  - scale: {}\n")
    lines = "scale --help", "scale in.sgy a.sgy --by 2 --workers 2", "run flow.yaml in.sgy b.sgy"
    ran = shell(
        " && ".join(f"python -m seisrobust {each}" for each in [*lines, "qc b.sgy --history"])
    )
    assert ran.returncode == 0, ran.stderr
    assert "--by FACTOR" in ran.stdout and re.search("by: .?4", ran.stdout)
    assert (read("a.sgy") == 2 * read("in.sgy")).all()
    assert (read("b.sgy") == -4 * read("in.sgy")).all()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", (ROOT / page).read_text()):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


@pytest.mark.parametrize("page", PAGES)
def test_commands_that_need_the_users_files_are_spelled_rightly(page):
    for line in re.findall(
        "seisrobust (.*)", "".join(blocks(page, "console") + blocks(page, "crontab"))
    ):
        name, *words = shlex.split(re.split(r" [|>#]", line)[0])
        seisrobust.commands[name].make_context(name, words)


@pytest.mark.slow
def test_example_makefile():
    make = f"make --no-print-directory -j2 -f {ROOT}/examples/Makefile"
    ran = shell(make)
    assert ran.returncode == 0, ran.stderr
    facts = json.loads(Path("flow/qc.json").read_text())
    assert 0.3 < facts["energy_removed"] < 0.7 and facts["rebuilt_traces"] == 64 * 15
    assert Path("flow/report.html").exists() and "seisrobust" not in shell(make).stdout


@pytest.mark.slow
def test_example_from_blended_shots_to_a_stack(cli):
    ran = shell(f"make --no-print-directory -f {ROOT}/examples/stack.mk")
    assert ran.returncode == 0, ran.stderr
    assert stack_snr("line/stack.sgy", "line/velocity.csv", cli) > 20


def stack_snr(path, velocities, cli):
    """Against the primaries alone, stacked in the same way, where the fold is full."""
    cli("synth line-primaries alone.sgy")
    cli("sort alone.sgy binned.sgy --bin 25 --by cdp,offset")
    cli(f"stack binned.sgy right.sgy --velocity {velocities}")
    return snr(read("right.sgy")[30:66], read(path)[30:66])


@pytest.mark.slow
def test_the_marine_flow_makes_the_stack_better(cli):
    Path("shots").mkdir()
    shutil.copy(ROOT / "configs/flows/marine.yaml", ".")
    cli("synth line shots --write-times times.csv")
    cli("run marine.yaml shots stack.sgy")
    cli("sort deblended.sgy cmps.sgy --bin 25 --by cdp,offset")
    cli("stack cmps.sgy plain.sgy --velocity velocity.csv")
    plain = stack_snr("plain.sgy", "velocity.csv", cli)
    assert stack_snr("stack.sgy", "velocity.csv", cli) > max(plain + 4, 20)
