import os
import pty
import re
from contextlib import suppress

from support.batch import running, survey


def test_terminal_gets_a_progress_bar():
    survey(gathers=10)
    ours, theirs = pty.openpty()
    with running(
        "env TERM=xterm seisrobust denoise in.sgy out.sgy --workers 1", stderr=theirs
    ) as job:
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
        assert job.wait(60) == 0
    os.close(ours)
    assert re.search(rb"\d+%.*\d:\d\d:\d\d", shown)
