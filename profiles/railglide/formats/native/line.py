"""The `line` block."""

from __future__ import annotations

from pydantic import Field

from railglide.formats.contents import Origin
from railglide.formats.schema import Name, Number, Radius, Rows, Schema
from railglide.model.geometry import Geometry
from railglide.model.line import LEVEL, Curve, Line, Span, Steps, Stop, Tunnel
from railglide.units import KMH, PERMIL

TUNNEL_RESISTANCE_PER_M = 0.00013 * PERMIL
"""Per unit weight and metre of tunnel (Su, Tang, Wang 2016, eq. 11, with the tunnel's length)."""

LINE_ORIGINS = {"line.limits": Origin("line.speed_limits"), "line.height": Origin("line.height_m")}


class _Stop(Schema):
    name: Name | None = None
    position_m: Number


class _Limit(Schema):
    from_m: Number
    speed_kmh: Number


class _Gradient(Schema):
    from_m: Number
    gradient_permil: Number


class _Span(Schema):
    from_m: Number
    to_m: Number


class _Curve(_Span):
    radius_m: Radius
    end_radius_m: Radius | None = None

    def build(self) -> Curve:
        end_radius = self.end_radius_m or self.radius_m
        return Curve(self.from_m, self.to_m, 1 / self.radius_m, 1 / end_radius)


class _Tunnel(_Span):
    drag_factor: Number | None = None
    resistance_n_per_kn: Number | None = None

    def build(self) -> Tunnel:
        if self.drag_factor is None and self.resistance_n_per_kn is None:
            resistance = TUNNEL_RESISTANCE_PER_M * (self.to_m - self.from_m)
        else:
            resistance = (self.resistance_n_per_kn or 0.0) * PERMIL
        drag_factor = 1.0 if self.drag_factor is None else self.drag_factor
        return Tunnel(self.from_m, self.to_m, drag_factor, resistance)


class _Point(Schema):
    position_m: Number
    latitude_deg: Number
    longitude_deg: Number


class LineFields(Schema):
    name: Name | None = None
    height_m: Number = 0.0
    stops: Rows[_Stop]
    speed_limits: Rows[_Limit]
    gradients: Rows[_Gradient] = Field(default_factory=list)
    curves: Rows[_Curve] = Field(default_factory=list)
    tunnels: Rows[_Tunnel] = Field(default_factory=list)
    neutral_sections: Rows[_Span] = Field(default_factory=list)
    geometry: Rows[_Point] = Field(default_factory=list)

    def build(self, default_name: str) -> Line:
        gradients = Steps(
            tuple(row.from_m for row in self.gradients),
            tuple(row.gradient_permil * PERMIL for row in self.gradients),
        )
        points = ((row.position_m, row.latitude_deg, row.longitude_deg) for row in self.geometry)
        return Line(
            name=self.name or default_name,
            stops=tuple(Stop(s.name or str(i), s.position_m) for i, s in enumerate(self.stops)),
            limits=Steps(
                tuple(row.from_m for row in self.speed_limits),
                tuple(row.speed_kmh * KMH for row in self.speed_limits),
            ),
            gradients=gradients if self.gradients else LEVEL,
            curves=tuple(curve.build() for curve in self.curves),
            tunnels=tuple(tunnel.build() for tunnel in self.tunnels),
            neutral_sections=tuple(Span(s.from_m, s.to_m) for s in self.neutral_sections),
            height=self.height_m,
            geometry=Geometry(*zip(*points, strict=True)) if self.geometry else None,
        )
