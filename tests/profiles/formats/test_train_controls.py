"""Notch steps, continuous effort, the regenerative fade and the friction brake's delays."""

from dataclasses import replace

import pytest

from railglide import InputError, load_train
from railglide.errors import InputWarning
from railglide.formats.characteristics import Characteristics
from railglide.formats.sfera.train import with_characteristics
from railglide.model.train import ForceCurve, Protection
from railglide.units import KMH

NATIVE = """railglide: 1
train:
  mass_t: 180
  max_speed_kmh: 80
  resistance: {a_kn: 2}
  traction: {force_kn: 190}
  regen_brake: {force_kn: 150}
  friction_brake: {force_kn: 200, dead_time_s: 3, lag_s: 8, release_lag_s: 40}
  regen_min_speed_kmh: 3
  regen_fade_speed_kmh: 12
  power_steps_pct: [20, 45.5, 100]
  brake_steps_pct: [10, 30, 60, 100]
  continuous_effort: true
"""
PLAIN_SHEET = """Field,Value,Unit
Mass,180,t
Max speed,80,km/h
Davis A,2,kN
Tractive effort,190,kN
Regen brake force,150,kN
Friction brake force,200,kN
Regen min speed,3,km/h
"""
SHEET = f"""{PLAIN_SHEET}Electric brake fade speed,12,km/h
Air brake dead time,3000,ms
Friction brake lag,8,s
Brake release lag,40,s
Continuous effort,Yes,
"""
BRAKE_STEPS = "Brake steps,10/30/60/100,%\n"


@pytest.fixture
def train(saved):
    return load_train(saved(NATIVE))


def test_a_native_file(train):
    assert (train.power_steps, train.brake_steps) == ((0.2, 0.455, 1), (0.1, 0.3, 0.6, 1))
    assert (train.power_notches, train.brake_notches, train.continuous_effort) == (3, 4, True)
    assert train.friction_delays == (3, 8, 40)
    assert train.regen_force(7.5 * KMH) == pytest.approx(75e3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("45.5, 100", "45.5, 90", r"power_steps_pct: steps must rise to 100 %, but the last is 90"),
        ("20, 45.5, 100", "0.2, 0.5, 1", "shares of 1"),
        ("30, 60", "60, 30", r"brake_steps_pct\[2\]: steps must rise .* 30 % follows 60 %"),
        ("[10,", "[0, 10,", r"brake_steps_pct\[0\]: 0 % gives no force"),
        ("[20, 45.5, 100]", "[]", "power_steps_pct: the list is empty"),
        ("  mass_t", "  brake_notches: 7\n  mass_t", "4 steps are given, but brake_notches is 7"),
        ("fade_speed_kmh: 12", "fade_speed_kmh: 3", "regen_fade_speed_kmh: .* must be above"),
        ("fade_speed_kmh: 12", "fade_speed_kmh: 120", "regen_fade_speed_kmh: 120 km/h is impl"),
        ("150}", "150, lag_s: 1}", "regen_brake: only friction_brake has a lag_s"),
        ("190}", "190, dead_time_s: 1}", "traction: only friction_brake has a dead_time_s"),
        ("dead_time_s: 3", "dead_time_s: 800", r"friction_brake.dead_time_s: .* in ms\?"),
        ("lag_s: 40", "lag_s: -1", "friction_brake.release_lag_s: -1 s is implausible"),
        ("effort: true", "effort: maybe", "continuous_effort: expected true or false"),
    ],
)
def test_native_refusals(saved, old, new, message):
    with pytest.raises(InputError, match=rf"input\.txt: train\..*{message}"):
        load_train(saved(NATIVE.replace(old, new)))


def test_a_brake_that_fades_needs_friction_at_a_stand(saved):
    text = NATIVE.replace("  friction_brake", "  #").replace("min_speed_kmh: 3", "min_speed_kmh: 0")
    with pytest.raises(InputError, match="no brake at 0 km/h"):
        load_train(saved(text))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "steps",
    [
        *(
            f"{BRAKE_STEPS}{row}\n"
            for row in (
                'Power steps,"20, 45.5, 100",%',
                'power_steps_pct,"[20,45.5,100]",',
                'Traction steps,"20; 45,5; 100",%',
                "Power steps,20 % 45.5 % 100 %,",
                "Power steps,20-45.5-100,",
                "Power steps,0.2 0.455 1,-",
                "Power steps,20,45.5,100,%",
                "Power notches (%),20,45.5,100",
            )
        ),
        "\nNotch,Power (%),Brake (%)\n0,0,0\n1,20,10\n2,45.5,30\n3,100,60\n4,,100\n",
        "\nNotch,Traction,Braking\nP1,20%,\nP2,45.5%,\nP3,100%,\n"
        "B1,,10%\nB2,,30%\nB3,,60%\nB4,,100%\n",
    ],
)
def test_a_sheet_says_the_same(saved, train, steps):
    assert load_train(saved(SHEET + steps)) == train


def test_a_table_by_notch_ends_the_force_curve_above_it(saved):
    tables = "\nSpeed (km/h),Tractive effort (kN)\n0,190\n80,90\n\nNotch,Power (%)\n1,40\n2,100\n"
    train = load_train(saved(SHEET + tables))
    assert (train.traction.forces, train.power_steps) == ((190e3, 90e3), (0.4, 1))


def test_a_table_by_notch_beside_the_data_sheet_names_what_it_ignores(saved):
    beside = ["Notch,Brake (%),Power (kN)", "1,40,80", "2,100,190", *[""] * 5]
    rows = map(",,".join, zip(PLAIN_SHEET.splitlines(), beside, strict=True))
    with pytest.warns(InputWarning, match=r"Power \(kN\)': unknown field, ignored"):
        train = load_train(saved("\n".join(rows)))
    assert (train.mass, train.brake_steps, train.power_steps) == (180e3, (0.4, 1), ())


def test_a_time_to_fill_or_release_is_three_lags(saved):
    rows = "Brake application time,4.5,s\nAir brake release time,1,min\n"
    with pytest.warns(InputWarning, match="time to 95 %"):
        assert load_train(saved(PLAIN_SHEET + rows)).friction_delays == (0.4, 1.5, 20)


@pytest.mark.parametrize("label", ["Continuous effort", "Continuous tractive effort"])
def test_a_continuous_rating_is_not_a_way_of_control(saved, label):
    with pytest.warns(InputWarning, match="unknown field, ignored"):
        assert not load_train(saved(f"{PLAIN_SHEET}{label},140,kN\n")).continuous_effort


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Power steps,50 40 100,%", "row 9, 'Power steps', notch 2: steps must rise"),
        ("Power steps,50 80,%", "row 9, 'Power steps': .* the last is 80"),
        ("Power steps,50 100,kN", "row 9, 'Power steps': 'kN' is not a unit"),
        ('Power steps,"2,5, 50, 100",%', "row 9, 'Power steps': .* semicolons"),
        ("Power steps,50 100,%\nPower notches,4,", "row 9, .* but power_notches is 4"),
        ("Regen fade speed,2,km/h", "row 9, 'Regen fade speed': .* must be above"),
        ("Regen brake lag,1,s", "row 9, 'Regen brake lag': only friction_brake"),
        ("Friction brake lag,900,s", "row 9, 'Friction brake lag': 900 s is implausible"),
        ("Notch,Power (%)\n1,40\n3,100", "row 11: expected notch 2, not 3"),
    ],
)
def test_sheet_refusals(saved, rows, message):
    with pytest.raises(InputError, match=message):
        load_train(saved(f"{PLAIN_SHEET}{rows}\n"))


def test_friction_makes_up_a_journeys_braking_curve_through_the_fade(train):
    said = Characteristics(braking=ForceCurve.flat(170e3), max_speed=10 * KMH)
    assert with_characteristics(train, said).brake_steps == train.brake_steps
    completed = with_characteristics(train, replace(said, max_speed=None))
    forces = [completed.service_brake(speed * KMH) for speed in (0, 3, 5, 11, 12, 13, 50)]
    assert forces == pytest.approx([170e3] * 7)


PROTECTED = f"{NATIVE}  protection: {{%s, reaction_s: 3, speed_margin_kmh: 3.6, overlap_m: 20}}\n"


def test_driven_axles_and_known_errors_are_read_alike_from_a_native_file_and_a_sheet(saved):
    rows = "Adhesive weight,80000,kg\nBrake known within,3,%\nWheel known within,0.5,%\n"
    sheet = load_train(saved(PLAIN_SHEET + rows))
    given = "  adhesive_mass_t: 80\n  known_within_pct: {brake: 3, wheel: 0.5}\n"
    native = load_train(saved(NATIVE + given))
    assert sheet.adhesive_mass == native.adhesive_mass == 80e3
    assert sheet.known_within == native.known_within
    assert (native.known_within.brake, native.known_within.traction) == (0.03, None)


def test_a_protection_is_read_alike_from_a_native_file_and_a_sheet(saved):
    rows = "ATP deceleration,0.7,m/s2\nProtection reaction time,3000,ms\n"
    rows += "Protection speed margin,1,m/s\nOverlap,20,m\n"
    sheet = load_train(saved(PLAIN_SHEET + rows))
    native = load_train(saved(PROTECTED % "deceleration_ms2: 0.7"))
    assert sheet.protection == native.protection == Protection((0.0,), (0.7,), 3.0, 1.0, 20.0)
    assert sheet.max_deceleration == float("inf")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("curve: []", "protection: give either deceleration_ms2 or a curve"),
        ("deceleration_ms2: -0.7", "protection.deceleration_ms2: -0.7 .* is implausible"),
        (
            "curve: [{speed_kmh: 50, deceleration_ms2: 1}, {speed_kmh: 20, deceleration_ms2: 1}]",
            r"protection.curve\[1\]: speeds must rise",
        ),
    ],
)
def test_a_bad_protection_is_refused_by_its_field(saved, given, message):
    with pytest.raises(InputError, match=message):
        load_train(saved(PROTECTED % given))
