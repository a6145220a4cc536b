"""Small feeds and maps, laid out in metres east and north of one point."""

import math
import zipfile

ORIGIN = 48.0, 11.0
# The length of a degree there, north and east, on the WGS 84 ellipsoid.
DEGREE_M = 111_190.3, 74_625.4


def at(east, north=0.0):
    return ORIGIN[0] + north / DEGREE_M[0], ORIGIN[1] + east / DEGREE_M[1]


def pair(east, north=0.0):
    return "{:.7f},{:.7f}".format(*at(east, north))


def haversine_length(coordinates):
    total = 0.0
    for (a, b), (c, d) in zip(coordinates, coordinates[1:], strict=False):  # noqa: RUF007
        a, b, c, d = map(math.radians, (a, b, c, d))
        h = math.sin((c - a) / 2) ** 2 + math.cos(a) * math.cos(c) * math.sin((d - b) / 2) ** 2
        total += 2 * 6_371_000 * math.asin(math.sqrt(h))
    return total


def feed_tables(**changes):
    """A trip that goes 2 km east, 100 m north and back, so that each stop is near both tracks."""
    shape = [(0, 0), (2000, 0), (2000, 100), (0, 100)]
    stops = {"A": (0, 0), "B": (1000, 60), "C": (2000, 50), "D": (200, 100)}
    return {
        "agency": "agency_name,agency_url\nValley Rail,https://example.org\n",
        "routes": "route_id,route_short_name,route_type\nr,S1,1\n",
        "trips": "route_id,trip_id,shape_id,trip_headsign\nr,t,s,Dale\nr,t2,s,Hill\n",
        "stops": "stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(f"{name},{name},{pair(*place)}\n" for name, place in stops.items()),
        "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
        + "".join(f"s,{pair(*place)},{k}\n" for k, place in enumerate(shape)),
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        "t,23:58:00,23:58:00,A,1\nt,24:06:00,24:06:00,D,10\nt2,9:00:00,9:00:00,A,1\n"
        "t,,,B,2\nt,24:02:00,24:02:30,C,3\n",
    } | changes


def write_feed(path, **changes):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in feed_tables(**changes).items():
            if text is not None:
                archive.writestr(f"{name}.txt", text)
    return path


def osm_text():
    """A main line from West to East, and a branch to North that only a train from West can take."""
    nodes = [(0, 0), (1000, 0), (2000, 0), (3000, 0), (1500, 100), (2000, 400)]
    names = {0: "West", 2: "Mill", 3: "East", 5: "North"}
    ways = [
        ((0, 1), {"maxspeed": "50 mph"}),
        ((1, 2), {"maxspeed:forward": "100", "maxspeed:backward": "60", "tunnel": "yes"}),
        ((2, 3), {}),
        ((1, 4, 5), {"maxspeed": "40"}),
    ]

    def tags(given):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in given.items())

    parts = ['<?xml version="1.0"?>\n<osm version="0.6">']
    for k, place in enumerate(nodes):
        stop = tags({"railway": "stop", "name": names[k]}) if k in names else ""
        parts.append(
            '<node id="{}" lat="{:.7f}" lon="{:.7f}">{}</node>'.format(k + 1, *at(*place), stop)
        )
    for k, (refs, given) in enumerate(ways):
        nds = "".join(f'<nd ref="{ref + 1}"/>' for ref in refs)
        parts.append(f'<way id="{k + 1}">{nds}{tags({"railway": "rail"} | given)}</way>')
    return "\n".join([*parts, "</osm>"])


def gpx_text(heights):
    """Due east, with a point every 20 m."""
    points = (
        '<trkpt lat="{:.7f}" lon="{:.7f}"><ele>{:.1f}</ele></trkpt>'.format(*at(20 * k), height)
        for k, height in enumerate(heights)
    )
    return f'<gpx version="1.1"><trk><trkseg>{"".join(points)}</trkseg></trk></gpx>'
