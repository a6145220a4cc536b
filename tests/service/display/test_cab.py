"""A driver's morning in Chromium, from Caltrain's feed, with the real service and broker."""

from dataclasses import replace
from datetime import datetime
from itertools import pairwise

from playwright.sync_api import expect

from railglide import build_tables, load_train, write_tables
from railglide.formats import load
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors, Start
from railglide_hil.vehicle.drivers import Habit
from railglide_service.interface.messages import Advice, Status
from tests.service.display.pages import OVERFLOWING, SCREENS, resize, shows
from tests.support.brokers import Client, Service

NORTH, SOUTH = (f"{number}-CT-17JUL-Combo-Weekday-01" for number in (6512084, 6512097))
LEAVES = datetime.fromisoformat("2017-07-19 09:13-07:00").timestamp()


def test_a_driver_chooses_a_trip_and_then_the_return_with_no_restart(
    data, browser, start_display, mosquitto, railglide, tmp_path
):
    file, day = tmp_path / "day.yaml", ("--route", "Lo-129", "--date", "2017-07-19")
    assert railglide("import", data / "gtfs" / "caltrain.zip", *day, "-o", file).status == 0
    contents, train = load(file), load_train("example:regional")
    line, trips = contents.line, {trip.name: trip for trip in contents.trips}
    write_tables(build_tables(line, train), tmp_path / "tables")
    # The driver takes over at the last stop before San Francisco.
    both = replace(trips[NORTH], calls=trips[NORTH].calls + trips[SOUTH].calls)
    schedule = Schedule.of(line, both)
    start = Start(schedule.legs[-1].origin.position, time=schedule.legs[-1].departure - 200)
    loop = ClosedLoop(
        line, train, schedule, sensors=Sensors(1), start=start, driver=Habit(), epoch=LEAVES
    )
    loop.expect_news_at(schedule.legs[-1].departure)
    page = browser.new_page(viewport={"width": 800, "height": 480}, timezone_id="Asia/Tokyo")
    page.goto(start_display("0", "--trips", file).url)

    def step():
        assert not loop.finished, loop.result().failure
        loop.turns_back()
        client.send(state := loop.sense())
        client.until(lambda: Advice in client.last and client.last[Advice].seq == state.seq)
        loop.driver.see(client.last[Advice])
        loop.advance_to(loop.next_state_at)

    def drive(until):
        while not until():
            step()

    def choose(time, destination):
        for _ in range(3):
            step()
        page.click("#trips-open")
        first = page.locator("#trips-list button").first
        expect(first).to_contain_text(f"{time}{destination}")
        times = page.locator("#trips-list time").all_inner_texts()
        assert len(times) == len(trips)
        assert sum(b < a for a, b in pairwise(times[3:])) == 1  # by time, and past midnight
        for width, height in reversed(SCREENS):
            resize(page, width, height)
            assert page.evaluate(OVERFLOWING) == []
            step()
        first.click()
        expect(page.locator("#trips")).to_be_hidden()

    with (
        Client(mosquitto.address, kinds=(Advice, Status)) as client,
        Service(
            tmp_path / "tables", mosquitto.address, tmp_path / "log", "--mode", "das"
        ) as served,
    ):
        served.wait_for()
        shows(page, "Press “Trip”")
        choose("09:13", "San Francisco")
        shows(page, "San Francisco", "#stop", step)
        page.click("#trips-open")
        drive(lambda: loop.vehicle.speed > 5)
        shows(page, "km/h", meanwhile=step)
        expect(page.locator("#trips")).to_be_hidden()
        expect(page.locator("#trips-open")).to_be_disabled()
        drive(lambda: loop.direction == 1)
        shows(page, "Journey complete")

        choose("11:00", "San Jose")
        shows(page, "22nd St", "#stop", step)
        shows(page, "to departure", meanwhile=step)
        assert page.inner_text("#clock").startswith("10:")
        drive(lambda: len(loop.stops) == 2)
        assert all(abs(stop.arrival_error) < 30 for stop in loop.stops)

        step()
        page.click("#trips-open")
        page.click("#trips-end")
        shows(page, "No journey", meanwhile=step)
    page.close()
