import click

_OF_PAPERS = "irls", "admm", "sparse-radon", "sg-omp", "greedy", "cs-lhr"


@click.command("presets")
def command() -> None:
    """List the presets that --config accepts.

    \b
    Example, to see one in full:
      seisrobust denoise --config random --print-config
    """
    from seisrobust.settings.presets import presets

    said = {
        name: path.read_text("utf-8").partition("\n")[0][2:] for name, path in presets().items()
    }
    headings = {False: "For everyday use:", True: "\nThe papers' methods:"}
    for is_of_a_paper, heading in headings.items():
        click.echo(heading, err=True)  # so that a script reads only the presets
        for name, line in said.items():
            if (name in _OF_PAPERS) == is_of_a_paper:
                click.echo(f"{name:13}{line}")
