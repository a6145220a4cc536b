from pathlib import Path

import pytest


@pytest.fixture
def sample():
    return Path(__file__).parents[2] / "fixtures" / "native-v1.yaml"


@pytest.fixture
def train_file(tmp_path):
    """200 t, with 200 kN of traction unless told otherwise."""

    def write(force_kn=200):
        path = tmp_path / "train.yaml"
        path.write_text(
            "railglide: 1\n"
            "train: {mass_t: 200, max_speed_kmh: 80, resistance: {a_kn: 0},\n"
            f"  traction: {{force_kn: {force_kn}}}, friction_brake: {{force_kn: 200}}}}\n"
        )
        return path

    return write


@pytest.fixture
def line_file(tmp_path):
    """Unnamed stops at 0, 1,500 and 2,500 m, under a limit of 20 m/s."""

    def write(gradient_permil=0):
        path = tmp_path / "line.yaml"
        path.write_text(
            "railglide: 1\nline:\n"
            "  stops: [{position_m: 0}, {position_m: 1500}, {position_m: 2500}]\n"
            "  speed_limits: [{from_m: 0, speed_kmh: 72}]\n"
            f"  gradients: [{{from_m: 0, gradient_permil: {gradient_permil}}}]\n"
        )
        return path

    return write
