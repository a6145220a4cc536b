import json
import subprocess

import aiohttp
import pytest

from railglide_service.display.server import MAX_PAGES, cab_display
from tests.support.brokers import PROGRAM


@pytest.fixture
async def web(mosquitto):
    async with (
        cab_display(mosquitto.address, "t", "127.0.0.1", 0) as url,
        aiohttp.ClientSession(url) as session,
    ):
        yield session


async def test_it_serves_its_page_and_nothing_else(web):
    page = await web.get("/")
    assert page.status == 200
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    assert (await web.get("/..%2Fserver.py")).status == 404
    for path in ("/", "/events"):
        assert (await web.post(path, data=b"{}")).status == 405


async def test_on_loopback_it_answers_only_to_loopback_names(web):
    for host, status in {
        "localhost:1": 200,
        "[::1]:1": 200,
        "cab.example": 403,
        "a:b": 403,
    }.items():
        assert (await web.get("/", headers={"Host": host})).status == status, host


async def test_pages_are_limited_and_a_closed_one_makes_room(web):
    pages = [await web.get("/events") for _ in range(MAX_PAGES + 1)]
    assert [page.status for page in pages] == [200] * MAX_PAGES + [503]
    pages[0].close()
    for _ in range(200):  # lines of a stream that goes on
        await pages[1].content.readline()
        if (await web.get("/events")).status == 200:
            return
    pytest.fail("the closed page kept its place")


def test_a_port_in_use_is_a_clear_error(mosquitto):
    address = mosquitto.address
    options = ["--train-id", "t", "--broker", str(address), "--port", str(address.port)]
    done = subprocess.run([PROGRAM, "display", *options], capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith(f"error: cannot serve on '127.0.0.1', port {address.port}")


async def test_the_demo_feeds_the_display_and_keeps_standard_output_clean(launch):
    demo = launch("demo", "--display", "--json", "--pace", "20")
    async with aiohttp.ClientSession() as session, session.get(f"{demo.url}events") as events:
        async for line in events.content:
            if line.startswith(b"data:") and (view := json.loads(line[5:])).get("notch", 0) > 0:
                break
    assert view["advice"]["action"] in ("wait", "accelerate")
    demo.process.kill()
    assert demo.process.stdout.read() == ""


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--language", "it"], "give one of de, en, es, fr, zh"),
        (["--line", "example:branch"], "--line needs --trips"),
        (["--trips", "missing.yaml"], "missing.yaml"),
    ],
)
def test_wrong_options_are_refused_before_anything_is_served(railglide, mosquitto, options, cause):
    where = "--train-id", "t", "--broker", mosquitto.address, "--port", "0"
    assert cause in railglide("display", *where, *options).refusal(2)
