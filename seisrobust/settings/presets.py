"""The presets, which can be listed without loading any numerical code."""

from pathlib import Path


def presets() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel carries the presets inside the package; a checkout keeps them beside it.
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}
