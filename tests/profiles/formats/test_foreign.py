import json

import pytest

from railglide.errors import InputError
from railglide.formats import load, load_train

STOCK = {
    "name": "Unit",
    "mass": 200_000,
    "length": 80,
    "max_speed": 40,
    "inertia_coefficient": 1.08,
    "const_gamma": 0.6,
    "rolling_resistance": {"type": "davis", "A": 2000, "B": 30, "C": 6},
    "effort_curves": {
        "default_mode": "1500V",
        "modes": {
            "1500V": {"default_curve": {"speeds": [0, 40], "max_efforts": [200e3, 60e3]}},
            "25000V": {"default_curve": {"speeds": [0, 40], "max_efforts": [200e3, 90e3]}},
        },
    },
}


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('<?xml version="1.0"?>\n<railml version="2.4"><infrastructure/></railml>', "railML"),
        ('<gpx version="1.1"><trk/></gpx>', "GPX: railglide import"),
        ('<?xml version="1.0"?><osm version="0.6"></osm>', "an OpenStreetMap extract"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        ("trip_id,arrival_time,departure_time,stop_id,stop_sequence\n", "one file of a GTFS feed"),
    ],
)
def test_a_known_format_is_named(saved, text, kind):
    with pytest.raises(InputError, match=f"it is {kind}"):
        load(saved(text))


def test_railjson_rolling_stock(saved):
    path = saved(json.dumps(STOCK))
    train = load_train(path)
    assert (train.mass, train.rotating_allowance, train.max_deceleration) == (200e3, 0.08, 0.6)
    assert (train.resistance.b, train.traction.at(20)) == (30, 130e3)
    assert load_train(f"{path}#25000V").traction.at(40) == 90e3


def test_railjson_names_what_is_missing(saved):
    stock = {key: value for key, value in STOCK.items() if key != "mass"}
    with pytest.raises(InputError, match="mass"):
        load_train(saved(json.dumps(stock)))


@pytest.mark.parametrize("name", ["electric", "fast"])
def test_the_rolling_stock_of_osrd(data, name):
    path = data / "railjson" / f"{name}_rolling_stock.json"
    given, train = json.loads(path.read_text(encoding="utf-8")), load_train(path)
    assert (train.mass, train.max_speed) == (given["mass"], given["max_speed"])
