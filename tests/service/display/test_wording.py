"""What the page says in each situation and language, and that it fits."""

import json
import re
from importlib import resources

import pytest

from railglide_service.display.languages import all_words
from tests.service.display.pages import OVERFLOWING, SCREENS, resize
from tests.service.display.situations import BY_HAND, SITUATIONS, SUBJECTS

WORDS = all_words()
LEAST_PX = 12
SURVEY = f"""(situations) => situations.map((situation) => {{
    present(situation);
    const texts = [...document.querySelectorAll('body *')].filter(
        (part) => !part.children.length && part.textContent && part.checkVisibility());
    const size = (part) => parseFloat(getComputedStyle(part).fontSize);
    const read = (part) => part.checkVisibility() ? part.innerText.replace(/\\s+/g, ' ') : '';
    return {{
        overflowing: ({OVERFLOWING})(),
        least: Math.min(...texts.map(size)),
        reason_px: size(document.getElementById('reason')),
        text: texts.map((part) => part.textContent).join('|'),
        reads: Object.fromEntries(Object.keys(situation[2]).map(
            (id) => [id, read(document.getElementById(id))])),
        status: document.getElementById('status').textContent,
    }};
}})"""


def opened(browser, display, locale):
    page = browser.new_page(locale=locale, timezone_id="UTC")
    page.add_init_script(BY_HAND)
    page.goto(display.url)
    return page


def survey(page):
    # As text, which is much quicker to hand over than objects.
    script = f"(text) => JSON.stringify(({SURVEY})(JSON.parse(text)))"
    found = json.loads(page.evaluate(script, json.dumps(list(SITUATIONS.values()))))
    return dict(zip(SITUATIONS, found, strict=True))


@pytest.mark.parametrize("language", ["de", "fr", "es", "zh"])
def test_a_language_has_every_key_and_placeholder_and_names_its_source(language):
    def placeholders(words):
        return {key: sorted(re.findall(r"{.*?}", text)) for key, text in words.items() if text}

    assert placeholders(WORDS[language]) == placeholders(WORDS["en"])
    file = resources.files("railglide_service.display") / "words" / f"{language}.json"
    assert "Model-translated" in json.loads(file.read_bytes())["source"]


def test_every_situation_is_told_and_fits_in_every_language_on_every_screen(browser, start_display):
    display = start_display()
    locales = {"en": "ja-JP", "de": "de-DE", "fr": "fr-CA", "es": "es-419", "zh": "zh-CN"}
    for language, words in WORDS.items():
        page, errors = opened(browser, display, locales[language]), []
        assert page.title() == words["title"]
        page.on("pageerror", errors.append)
        # The second screen is the first with more height.
        for width, height in SCREENS if language == "en" else SCREENS[::2]:
            resize(page, width, height)
            found = survey(page)
            for name, shown in found.items():
                where = language, width, name
                assert shown["overflowing"] == [], where
                assert shown["least"] >= LEAST_PX, where
                assert not re.search(r"undefined|NaN|null|engineer|[{}]", shown["text"]), where
                assert shown["reason_px"] >= 2 * LEAST_PX or not name.startswith("held"), where
                assert language != "en" or shown["reads"] == SITUATIONS[name].reads, where
        said = {found[f"status {subject}"]["status"] for subject in SUBJECTS}
        assert len(said - {"", words["status.fault"]}) == len(SUBJECTS)
        page.close()
        assert errors == []


def test_the_option_overrules_the_browser_and_numbers_follow_the_locale(browser, start_display):
    display = start_display("0", "--language", "DE_ch")
    for locale, expected in [
        ("de-CH", ["Beharren", "12.3 kWh", "08:01:50"]),
        ("en-US", ["Beharren", "12,3 kWh", "08:01:50"]),
    ]:
        page = opened(browser, display, locale)
        page.evaluate("present", SITUATIONS["hold"])
        assert [page.inner_text(part) for part in ("#action", "#energy", "#due")] == expected
        page.close()
