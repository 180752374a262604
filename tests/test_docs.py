import re

import msgspec
import pytest
from support import ROOT, shell

from seisrobust.settings import schema


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/deblending.md", "docs/methods.md"])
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


def test_every_setting_is_documented():
    page = (ROOT / "docs/settings.md").read_text()
    for section in vars(schema).values():
        if isinstance(section, type) and issubclass(section, schema.Section):
            tag = section.__struct_config__.tag
            for name in [field.name for field in msgspec.structs.fields(section)] + [tag] * (
                section is not schema.Solver and bool(tag)
            ):
                assert re.search(rf"`(\w+\.)?{name}`", page), name


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
