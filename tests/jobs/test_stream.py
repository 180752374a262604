import os
import pty
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import ENVIRONMENT, shell, shot, swell, write
from support.field_noise import dense_shot, swell_patch

from seisrobust.segy.reader import SeismicFile


def shots(count=12, order=">", numbers=None):
    fldr, tracf = np.divmod(np.arange(count * 24), 24)
    data = shot(20.0 * tracf, 100 + 1900 * (count == 12))
    data += swell(np.random.default_rng(0), data.shape, 9)
    numbers = fldr + 1 if numbers is None else np.repeat(numbers, 24)
    write(
        "in.su", data, su=True, order=order, fldr=numbers, tracf=tracf + 1, offset=100 + 20 * tracf
    )
    return Path("in.su").read_bytes()


@pytest.mark.parametrize(
    "command, order",
    [
        ("denoise {} --config random --workers 2", "<"),
        ("interpolate {} --upsample 2 --select fldr=2:11", ">"),
        ("sort {} --by tracf,fldr", "<"),
    ],
)
@pytest.mark.slow
def test_a_pipe_gives_the_bytes_of_files(cli, command, order):
    shots(order=order)
    cli(command.format("in.su files.su").replace(" --workers 2", ""))
    ran = shell(f"set -o pipefail; cat in.su | seisrobust {command.format('- -')} | cat > piped.su")
    assert ran.returncode == 0, ran.stderr
    assert Path("piped.su").read_bytes() == Path("files.su").read_bytes()
    assert SeismicFile(Path("piped.su")).layout.byte_order == order


@pytest.mark.parametrize("workers", ["1", "2"])
@pytest.mark.slow
def test_output_comes_before_the_input_ends(workers):
    content, pipes = shots(3), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    line = ["timeout", "100", "seisrobust", "denoise", "-", "-", "-q", "--workers", workers]
    with subprocess.Popen(line, env=ENVIRONMENT, **pipes) as job:
        job.stdin.write(content[: len(content) // 2])
        job.stdin.flush()
        first = job.stdout.read(len(content) // 3)
        assert len(first) == len(content) // 3
        rest = job.communicate(content[len(content) // 2 :])[0]
    assert (job.returncode, len(first + rest)) == (0, len(content))


@pytest.mark.slow
def test_faults_of_pipes():
    shots()
    denoise = "seisrobust denoise - - -q --config random"
    ran = shell(f"{denoise} < in.su | head -c 10 > /dev/null; echo ${{PIPESTATUS[0]}}")
    assert (ran.stdout, "error" in ran.stderr or "Traceback" in ran.stderr) == ("141\n", False)
    assert "inside trace 288" in shell(f"head -c -100 in.su | {denoise} > /dev/null").stderr
    assert "fldr=1 comes back" in shell(f"cat in.su in.su | {denoise} > /dev/null").stderr
    assert "traces     288" in shell("cat in.su | seisrobust qc -").stdout
    ours, theirs = pty.openpty()
    ran = shell(
        "seisrobust denoise in.su -", capture_output=False, stdout=theirs, stderr=subprocess.PIPE
    )
    assert ran.returncode == 2 and "terminal" in ran.stderr
    os.close(ours)
    os.close(theirs)
    assert sorted(os.listdir()) == ["in.su"]


@pytest.mark.slow
def test_earlier_shots_reach_across_the_parts_of_a_pipe(cli):
    clean, rng = dense_shot(100 + 12.5 * np.arange(80), hertz=14), np.random.default_rng(1)
    data = [clean + (n % 3 == 1) * 0.2 * swell_patch(rng, clean.shape, 45) for n in range(21)]
    write("in.su", np.vstack(data), su=True, fldr=np.arange(21 * 80) // 80 + 1)
    cli("denoise in.su files.su")
    ran = shell("set -o pipefail; cat in.su | seisrobust denoise - - --workers 2 | cat > piped.su")
    assert ran.returncode == 0, ran.stderr
    assert Path("piped.su").read_bytes() == Path("files.su").read_bytes()
