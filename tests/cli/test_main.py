import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from support import ROOT, shell
from support.batch import survey
from support.shots import write_shot

from seisrobust.cli.main import seisrobust as group
from seisrobust.commands.common import FORMAT_NAMES
from seisrobust.segy.samples import FORMATS


def test_bad_usage_changes_nothing(refused):
    write_shot("in.sgy")
    os.symlink("in.sgy", "link.sgy")
    os.link("in.sgy", "hard.sgy")
    for output in (
        "in.sgy",
        "./link.sgy",
        "hard.sgy",
        "out.sgy --removed out.sgy",
        "out.sgy --log in.sgy",
    ):
        refused(f"denoise in.sgy {output}", "same file", status=2)
    refused("sort in.sgy out.sgy --by ofset", "did you mean 'offset'", status=2)
    refused("denoise in.sgy out.sgy --set window.trace=3", "did you mean 'traces'", status=2)
    refused("denoise in.sgy out.sgy --select fldr", "KEY=RANGE", status=2)
    refused("denoise in.sgy out.sgy --select fldr=99", "matches no trace")
    refused("denoise in.sgy absent/out.sgy", "absent does not exist")
    refused("denoise in.sgy out.sgy --log absent/log", "absent/log")
    refused("synth sruvey out.sgy", "did you mean 'survey'", status=2)
    os.mkfifo("pipe")
    refused("denoise in.sgy pipe", "regular file")


@pytest.mark.parametrize("command", group.commands)
def test_help_has_an_example(cli, command):
    assert (
        f"seisrobust {'denoise' if command == 'presets' else command}"
        in cli(f"{command} --help").out.partition("Example")[2]
    )


def test_every_format_can_be_named():
    assert set(FORMAT_NAMES) == {each.name for each in FORMATS.values()}


@pytest.mark.skipif(
    os.geteuid() == 0 and not shutil.which("setpriv"), reason="root writes anywhere"
)
@pytest.mark.slow
def test_cron_with_a_read_only_install_and_no_home(cli):
    survey("línea 線 1.sgy", gathers=1)
    cli("radon", "línea 線 1.sgy", "expected.sgy")
    for folder in ("seisrobust", "configs"):
        shutil.copytree(
            ROOT / folder, f"install/{folder}", ignore=shutil.ignore_patterns("__pycache__")
        )
    shell("chmod -R a-w install")
    as_user = "setpriv --bounding-set -dac_override" * (os.geteuid() == 0)
    bare = "env -i LC_ALL=C XDG_CACHE_HOME=install/cache PYTHONPATH=install"
    # These choose the processor's instructions, and so the last bits.
    for key in {"OPENBLAS_CORETYPE", "NPY_DISABLE_CPU_FEATURES", "NUMBA_CPU_NAME"} & {*os.environ}:
        bare += f" {key}={shlex.quote(os.environ[key])}"
    cron = f"{as_user} {bare} $(which seisrobust)"
    ran = shell(f"{cron} radon 'línea 線 1.sgy' 'out 線.sgy'", stdin=subprocess.DEVNULL)
    assert ran.returncode == 0, ran.stderr
    said = r"\d{4}-\d\d-\d\dT[\d:+-]+ seisrobust: radon chose .*\n"
    unsaved = ".* set NUMBA_CACHE_DIR .*\n"
    slow = "(.* left\n)?"  # compiling may outlast a progress step
    assert re.fullmatch(unsaved + said + slow, ran.stderr)
    assert Path("out 線.sgy").read_bytes() == Path("expected.sgy").read_bytes()
    assert not list(Path("install").rglob("*.nbi"))
    ran = shell(f"{cron} radon expected.sgy install/out.sgy")
    assert ran.returncode == 1 and "install/out.sgy: cannot write: Permission denied" in ran.stderr
    shell("chmod -R u+w install")


def test_help_loads_no_numerical_code_and_completion_knows_presets():
    imported = shell("PYTHONPROFILEIMPORTTIME=1 seisrobust --help").stderr
    assert "click" in imported and "numpy" not in imported
    script = 'eval "$(seisrobust completion bash)"'
    script += "; COMP_WORDS=(seisrobust denoise --config er); COMP_CWORD=3"
    assert (
        shell(f'{script}; _seisrobust_completion seisrobust; echo "$COMPREPLY"').stdout
        == "erratic\n"
    )


def test_help_and_presets_put_the_everyday_first(cli):
    everyday, _, rest = cli("demultiple --help").out.partition("Options:")[2].partition("\n\n")
    assert re.findall(r"^  (--\w+)", everyday, re.M)[:2] == ["--cut", "--config"]
    clusters, repair = rest.partition("Long jobs and clusters:")[2].split("Repairing an input:")
    assert "--scheduler" in clusters and "--salvage" in repair and "--dt" not in everyday
    names = [line.split()[0] for line in cli("presets").out.splitlines()]
    assert names.index("random") < names.index("admm") < names.index("sparse-radon")
