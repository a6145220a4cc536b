"""The driving card's languages and units."""

import re
import warnings
from importlib.resources import files
from string import Formatter

import pytest
from matplotlib import font_manager
from rich.cells import cell_len

from railglide.errors import InputError, InputWarning
from railglide.formats import load_line, load_train
from railglide.planning import plan
from railglide.report.card.html_text import write_card
from railglide.report.card.wording import LANGUAGES, wording_in
from railglide.report.plot_style import fonts_for

ENGLISH = wording_in("en").phrases


@pytest.fixture(scope="module")
def profile():
    return plan(load_line("example:branch"), load_train("example:branch"), supplement=0.1)


@pytest.fixture
def card(profile, tmp_path):
    def write(name="card.txt", **options):
        write_card(tmp_path / name, profile, "test", **options)
        return (tmp_path / name).read_text(encoding="utf-8")

    return write


def placeholders(phrases):
    return {key: {f for _, f, *_ in Formatter().parse(text) if f} for key, text in phrases.items()}


def test_every_file_is_a_language():
    folder = files("railglide.report.card") / "languages"
    assert {file.name for file in folder.iterdir()} == {f"{code}.yaml" for code in LANGUAGES}


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_translation_has_every_key_and_placeholder_and_is_marked(language, card):
    phrases = wording_in(language).phrases
    assert placeholders(phrases) == placeholders(ENGLISH)
    assert phrases["made"] == "model-translated"
    page = card("card.html", language=language)
    assert f'<html lang="{language}' in page
    assert phrases["notice"]
    assert phrases["notice"] in page
    assert page.count('<tr class="coast">') == card("card.html").count('<tr class="coast">') > 0
    assert not re.search("Advice|Accelerate|Coast|Brake|Stop|Sketch|To go| to ", page)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_translation_has_the_same_figures_and_fits_the_page(language, card):
    def figures(text):
        rows = re.findall(r"^ *\d+  .*", re.sub(r"(?<=\d)[,\xa0](?=\d{3})", "", text), re.MULTILINE)
        return [sorted(re.findall(r"\d+", row)) for row in rows]

    text = card(language=language)
    assert figures(text) == figures(card()) != []
    assert max(map(cell_len, "\n".join(text.split("\n\n")[:4]).splitlines())) <= 80


def test_a_comma_is_never_a_thousands_mark_where_it_is_the_decimal_one():
    assert wording_in("de-CH").number(1234.5, ",.1f") == "1\xa0234,5"
    assert wording_in("zh_CN").number(1234.5, ",.1f") == "1,234.5"


@pytest.mark.parametrize(
    ("metres", "text"),
    [(0, "0 yd"), (804.672, "880 yd"), (1609.2, "1 mi 0 yd"), (-2011.68, "-1 mi 440 yd")],
)
def test_miles_and_yards(metres, text):
    assert wording_in(mph=True).length(metres) == text


def test_a_card_in_mph_has_no_metres(card):
    text = card(mph=True)
    assert not re.search(r"\bk?m\b", text + card("card.html", mph=True))
    # The line is 15,000 m long.
    assert re.search(r"9 mi 564 yd +0 yd .* Stop\n$", text)


def test_an_unknown_language_is_refused():
    with pytest.raises(InputError, match="no language 'it': choose from en, de, fr, es, zh"):
        wording_in("it")


def test_a_chinese_pdf_needs_a_font(profile, tmp_path, monkeypatch):
    bundled = [font for font in font_manager.fontManager.ttflist if "DejaVu" in font.name]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", bundled)
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    with pytest.raises(InputError, match=r"fonts-noto-cjk.*\.html"):
        write_card(tmp_path / "card.pdf", profile, "test", language="zh")
    assert not (tmp_path / "card.pdf").exists()


def test_a_chinese_pdf_finds_a_font_that_was_installed_later(profile, tmp_path, monkeypatch):
    if fonts_for("惰行")[1]:
        pytest.skip("no Chinese font is installed")
    bundled = [font for font in font_manager.fontManager.ttflist if "DejaVu" in font.name]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", bundled)
    with warnings.catch_warnings(action="error", category=InputWarning):
        write_card(tmp_path / "card.pdf", profile, "test", language="zh")
    fonts = re.findall(rb"/BaseFont /(\S+)", (tmp_path / "card.pdf").read_bytes())
    assert any(b"DejaVu" not in font for font in fonts)
