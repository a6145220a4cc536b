"""The page in Chromium, through Mosquitto."""

import signal
import subprocess
import time
from dataclasses import replace
from itertools import count

import pytest
from playwright.sync_api import expect

from railglide import build_tables, load_line, load_train, write_tables
from railglide.model.line import Stop, Tunnel
from railglide_hil.run.receiver import Receiver
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors
from railglide_service.interface.messages import Advice, Command, Journey, Limits, Plan, Status
from tests.service.display.pages import OVERFLOWING, resize, shows
from tests.support import cases
from tests.support.brokers import PROGRAM, Client, Service
from tests.support.gpsd import Gpsd
from tests.support.recordings import EXACT, as_nmea

NAME = "<b>Zürich & 北京</b>"
EPOCH = 1.8e9


@pytest.fixture
def display(start_display):
    return start_display()


@pytest.fixture
def page(browser, display):
    """Every test also shows that the page has no error, and asks only its own server."""
    page = browser.new_page(viewport={"width": 800, "height": 480})
    requests, errors = [], []
    page.on("request", lambda request: requests.append((request.method, request.url)))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda line: "Content Security" in line.text and errors.append(line.text))
    page.goto(display.url)
    yield page
    page.close()
    assert errors == []
    assert ("GET", f"{display.url}events") in requests
    assert all(method == "GET" and url.startswith(display.url) for method, url in requests)


def says_why(page, reason):
    shows(page, reason)
    expect(page.locator("#advice")).to_be_hidden()


def advise(client, lasts=600, **changes):
    fields = {
        "action": "hold",
        "target_speed_ms": 60 / 3.6,
        "next_action": None,
        "next_in_m": None,
        "arrival_error_s": 0,
    }
    client.send(Status(state="running"))
    client.send(Advice(seq=1, time=EPOCH, valid_until=EPOCH + lasts, **fields | changes))


def test_it_follows_the_real_service_through_a_kill(page, mosquitto, tmp_path):
    line, train = replace(cases.line(), stops=(Stop("A", 0.0), Stop(NAME, 1500.0))), cases.train()
    write_tables(build_tables(line, train), tmp_path / "tables")
    schedule = Schedule.of(line, cases.timetable([125]))
    loop = ClosedLoop(line, train, schedule, sensors=Sensors(5), epoch=EPOCH)
    runs = count()

    def serve():
        return Service(tmp_path / "tables", mosquitto.address, tmp_path / f"run-{next(runs)}")

    def step():
        loop.receive(client.ask(loop.sense()))
        loop.advance_to(loop.next_state_at)

    says_why(page, "Service offline")
    with Client(mosquitto.address, kinds=(Command, Status)) as client:
        with serve() as service:
            service.wait_for()
            says_why(page, "No journey")
            client.send(schedule.journey("j", EPOCH))
            shows(page, "Accelerate", "#action", step)
            shows(page, "Power", "#notch", step)
            shows(page, NAME, "#stop", step)
            assert page.locator("#stop *").count() == 0
            client.drive(loop, until=lambda: loop.time > 70)
            shows(page, "Coast", "#action", step)
            assert page.evaluate(OVERFLOWING) == []
            says_why(page, "No telemetry")
            shows(page, "km/h", meanwhile=step)
        says_why(page, "Service offline")
        with serve() as service:
            service.wait_for()
            shows(page, "km/h", meanwhile=step)


def test_it_recovers_from_the_loss_of_the_broker_and_of_its_server(
    page, mosquitto, display, start_display
):
    def recovers():
        with Client(mosquitto.address) as client:
            shows(page, "Hold", meanwhile=lambda: advise(client))

    recovers()
    mosquitto.kill()
    says_why(page, "Broker lost")
    mosquitto.start()
    recovers()
    display.process.send_signal(signal.SIGSTOP)  # its socket stays open
    says_why(page, "Display server lost")
    display.kill()
    start_display(display.port)
    recovers()


def test_the_widest_advice_is_read_right_and_fits_every_screen(page, mosquitto):
    page.clock.set_fixed_time(0)  # a tablet that has lost its clock
    plan = Plan(
        position_m=(0, 6000, 30000),
        time=(EPOCH, EPOCH + 80, EPOCH + 500),
        speed_ms=(70, 80, 0),
        regime=("power", "brake", "brake"),
        limit_ms=(90, 90, 90),
        gradient=(0.012, -0.02, 0),
        stop_name=NAME * 10,
        arrival=EPOCH + 500,
        restrictions=[{"from_m": 7000, "to_m": 8000, "speed_ms": 12.5}],
        authority_m=9000,
    )
    with Client(mosquitto.address) as client:
        client.send(plan)
        client.send(Limits(restrictions=[]))  # which the service may have ignored
        fields = {"action": "accelerate", "next_action": "accelerate", "next_in_m": 6000}
        fields |= {"target_speed_ms": 300 / 3.6, "next_target_speed_ms": 320 / 3.6}
        fields |= {"position_m": 0, "speed_ms": 288 / 3.6, "limit_ms": 320 / 3.6}
        fields |= {"arrival_error_s": 88, "energy_j": 12345.6 * 3.6e6}
        shows(page, "Accelerate", meanwhile=lambda: advise(client, **fields))
        read = {"target": "300", "speed": "288", "limit": "320", "timing": "88 s late"}
        read |= {"next-distance": "6.0 km", "next-time": "80 s", "energy": "12345.6 kWh"}
        assert {name: page.inner_text(f"#{name}") for name in read} == read
        drawn = page.locator("#chart text").all_text_contents()
        assert {"EOA", "45", "▲ 12", "▼ 20"} <= set(drawn)
        for width, height in ((1024, 768), (768, 1024), (800, 1280), (800, 480)):
            resize(page, width, height)
            assert page.evaluate(OVERFLOWING) == [], (width, height)

        advise(client, action="wait", departure_in_s=24.2)
        shows(page, "25\ns to departure")
        advise(client, lasts=0.5)
        says_why(page, "No telemetry")


def test_towards_falling_position_the_line_ahead_is_drawn_the_same(page, mosquitto):
    def shown(way):
        at = {metres: 5000 + way * metres for metres in (0, 300, 500, 700, 900, 1500)}
        low, high = sorted((at[700], at[900]))
        plan = Plan(
            position_m=(at[0], at[500], at[1500]),
            time=(EPOCH, EPOCH + 30, EPOCH + 100),
            speed_ms=(15, 18, 0),
            regime=("power", "brake", "brake"),
            limit_ms=(22, 22, 22),
            stop_name=f"Stop {way}",
            stop_m=5000 + way * 1900,
            ends_at="authority",
            authority_m=at[1500],
            restrictions=[{"from_m": low, "to_m": high, "speed_ms": 12.5}],
        )
        with Client(mosquitto.address) as client:
            client.send(plan)
            fields = {"position_m": at[300], "speed_ms": 16, "direction": way}
            fields |= {"next_action": "brake", "next_in_m": 200, "target_speed_ms": 15 + way * 5}
            shows(page, plan.stop_name, "#stop", lambda: advise(client, **fields))
            shows(page, f"{(15 + way * 5) * 3.6:.0f}", "#target", lambda: advise(client, **fields))
        return page.inner_html("#chart"), page.inner_text("#next"), page.inner_text("#obstacle")

    out, back = shown(1), shown(-1)
    assert "EOA" in out[0]
    assert out[2].split() == ["End", "of", "authority", "1.2", "km"]
    assert back == out


def test_the_colours_follow_the_device_the_button_and_the_address(page, display):
    root = page.locator("html")
    page.emulate_media(color_scheme="dark")
    expect(root).to_have_attribute("data-theme", "night")
    page.click("#theme")
    expect(root).to_have_attribute("data-theme", "day")
    page.emulate_media(color_scheme="light")
    page.goto(f"{display.url}?theme=night")
    expect(root).to_have_attribute("data-theme", "night")


def test_nmea_through_gpsd_to_advice_in_mph_a_tunnel_and_a_restart(
    page, display, start_display, mosquitto, program, tmp_path
):
    line = replace(load_line("example:branch"), tunnels=(Tunnel(2500.0, 3800.0),))
    write_tables(build_tables(line, load_train("example:branch")), tmp_path / "tables")
    start, seconds = round(time.time()), count()
    receiver = Receiver(line, replace(EXACT, speed_noise_ms=0.05), 0)
    stops = [
        {"position_m": 0, "departure": start - 20},
        {"position_m": 15e3, "arrival": start + 800},
    ]
    display.kill()
    start_display(display.port, "--mph")

    def runs():
        now = next(seconds)
        gpsd.hears(as_nmea(receiver.fix(start + now, 300 + 20 * now, 20.0)))
        time.sleep(0.05)

    gpsd, where = Gpsd(program("gpsd")), ("--broker", str(mosquitto.address), "--train-id", "t")
    with (
        Client(mosquitto.address, kinds=(Advice, Status)) as client,
        Service(
            tmp_path / "tables", mosquitto.address, tmp_path / "log", "--mode", "das", "--mph"
        ) as service,
        subprocess.Popen(
            [PROGRAM, "gnss", tmp_path / "tables", gpsd.url, *where],
            stderr=subprocess.PIPE,
            text=True,
        ) as gnss,
    ):
        try:
            service.wait_for()
            client.send(Journey(id="j", stops=stops))
            assert any("trying again" in said for said in gnss.stderr)
            with gpsd:
                shows(page, "45", "#speed", runs)
                shows(page, "mph", "#target-unit", runs)
                assert int(page.locator("#target").inner_text()) % 5 == 0
                assert page.evaluate(OVERFLOWING) == []
                shows(page, "Position uncertain", "#why", runs)
            with gpsd:
                shows(page, "mph", meanwhile=runs)
        finally:
            gnss.terminate()
    assert gnss.returncode == 0
