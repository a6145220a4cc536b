"""What every plot shares: the style, the file's format, and text that stays text."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railglide.errors import InputError, InputWarning
from railglide.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_FORMATS = ("png", "svg", "pdf")

STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#666666",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
}


def plot_format(path: str | Path) -> str:
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension not in PLOT_FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return extension


@contextmanager
def saved_figure(
    path: str | Path, width_in: float, height_in: float, text: str = ""
) -> Iterator[Figure]:
    """Yield a figure to draw on, then write it. Fonts are chosen to cover `text`."""
    image = io.BytesIO()
    with drawn_figure(image, path, width_in, height_in, text) as figure:
        yield figure
    write_atomically(path, image.getvalue())


@contextmanager
def drawn_figure(
    image: io.BytesIO, name: str | Path, width_in: float, height_in: float, text: str
) -> Iterator[Figure]:
    """Likewise into `image`, in the format that `name` ends in."""
    from matplotlib.figure import Figure

    extension = plot_format(name)
    # An SVG leaves fonts to its viewer.
    with plot_style(name, text, None if extension == "svg" else "plot to .svg"):
        figure = Figure(figsize=(width_in, height_in), layout="constrained")
        yield figure
        figure.savefig(image, format=extension, dpi=130)


@contextmanager
def plot_style(path: str | Path, text: str, remedy: str | None) -> Iterator[None]:
    """Apply the style, with fonts that cover `text`. Given a `remedy`, warn if some are missing."""
    import matplotlib

    families, missing = fonts_for(text)
    if missing and remedy:
        problem = f"{path}: no installed font has {missing[:10]}, so it shows as boxes"
        warnings.warn(f"{problem}; install one, or {remedy}", InputWarning, stacklevel=5)
    with matplotlib.rc_context(STYLE | {"font.family": families}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def fonts_for(text: str) -> tuple[list[str], str]:
    """Installed font families that cover the text between them, and the characters left over."""
    from matplotlib import font_manager

    families, missing = _listed_fonts_for(text)
    if not missing:
        return families, missing
    # Matplotlib keeps its list from its first run, so it lacks fonts that were installed since.
    listed = {entry.fname for entry in font_manager.fontManager.ttflist}
    for file in sorted(set(font_manager.findSystemFonts()) - listed):
        with suppress(OSError, RuntimeError, ValueError):
            font_manager.fontManager.addfont(file)
    return _listed_fonts_for(text)


def _listed_fonts_for(text: str) -> tuple[list[str], str]:
    from matplotlib import font_manager

    families, missing = ["sans-serif"], {c for c in text if not c.isascii()}

    def covered(file: str) -> set[str]:
        try:
            font = font_manager.get_font(file)
        except (OSError, RuntimeError):  # removed since matplotlib listed it, or not scalable
            return set()
        return {c for c in missing if font.get_char_index(ord(c))}

    missing -= covered(font_manager.findfont(font_manager.FontProperties(family=families)))
    installed = font_manager.fontManager.ttflist
    # Of the regional forms of one font, SC has the characters as simplified Chinese writes them.
    for entry in sorted(
        installed, key=lambda e: ("Sans" not in e.name, " SC" not in e.name, e.name)
    ):
        if not missing:
            break
        regular = entry.style == "normal" and entry.weight == 400
        if regular and "Last Resort" not in entry.name and (found := covered(entry.fname)):
            families.append(entry.name)
            missing -= found
    return families, "".join(sorted(missing))
