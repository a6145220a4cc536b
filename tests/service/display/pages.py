"""Reading the page in Chromium."""

import time

SCREENS = ((800, 480), (1024, 768), (390, 844))
# The parts that leave the screen or their panel, or that cut off their text without an ellipsis.
OVERFLOWING = """() => [...document.querySelectorAll('html, body *:not(svg *)')].filter((part) => {
    const box = part.getBoundingClientRect();
    const room = part.closest('.panel')?.getBoundingClientRect() ?? {right: innerWidth, bottom: innerHeight};
    const cut = part.clientWidth && part.scrollWidth > part.clientWidth + 1;
    const row = part.parentElement?.closest('#now, footer, header')?.getBoundingClientRect() ?? box;
    if (box.height && (box.bottom > row.bottom + 1 || box.top < row.top - 1)) return true;
    if (part.closest('#trips-list > *')) return cut && getComputedStyle(part).textOverflow !== 'ellipsis';
    return box.right > room.right + 1 || box.bottom > room.bottom + 1
        || (part.tagName === 'HTML' && part.scrollHeight > innerHeight)
        || (cut && getComputedStyle(part).textOverflow !== 'ellipsis');
}).map((part) => part.id || part.tagName)"""  # noqa: E501


def resize(page, width, height):
    """Return at the first frame of the new size: the page hears of it only just before that."""
    page.set_viewport_size({"width": width, "height": height})
    page.evaluate("new Promise(requestAnimationFrame)")


def shows(page, text, part="#guidance", meanwhile=lambda: None):
    deadline = time.monotonic() + 20
    while text not in (shown := page.inner_text(part)):
        assert time.monotonic() < deadline, shown
        meanwhile()
        time.sleep(0.02)
