import click


@click.command("presets")
def command() -> None:
    """List the presets that --config accepts.

    \b
    Example, to see one in full:
      seisrobust denoise --config random --print-config
    """
    from seisrobust.settings.presets import presets

    for name, path in presets().items():
        click.echo(f"{name:13}{path.read_text('utf-8').splitlines()[0].removeprefix('# ')}")
