import pytest

from railglide import write_tables
from tests.support.brokers import Service


@pytest.fixture
def serve(mosquitto, tmp_path, served_tables):
    """Starts the real service on the module's `served_tables`."""
    write_tables(served_tables, tmp_path / "tables")
    started = []

    def start(*options, until="serving train"):
        output = tmp_path / f"stderr-{len(started)}"
        started.append(Service(tmp_path / "tables", mosquitto.address, output, *options))
        started[-1].wait_for(until)
        return started[-1]

    yield start
    for service in started:
        service.kill()
