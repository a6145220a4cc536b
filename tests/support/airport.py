"""Lines for the real recordings round Brussels Airport, made from the map that comes with them.

Their limits, gradients and stops are not known. Each is taken to be level, with a limit of
160 km/h and a stop at each end.
"""

import json
from functools import cache

import numpy as np
import pyproj
import shapely
from scipy.sparse import csgraph

from railglide.formats.recordings import load_recording
from railglide.model.geometry import Geometry
from railglide.model.line import Line, Steps, Stop

CLEAN, BAD = (28876, 29304, 31176, 32870), (28573, 29083)
LAMBERT = pyproj.Transformer.from_crs(4326, 31370)


def recording(data, number):
    return next((data / "gnss").glob(f"log_{number}_*.csv"))


def flat(coordinates):
    return np.column_stack(LAMBERT.transform(*np.transpose(coordinates)))


@cache
def line_of(data, number):
    """The chain of tracks from the first fix to the last that lies nearest to the fixes."""
    features = json.loads((data / "gnss" / "network_airport.geojson").read_text())["features"]
    tracks = [f for f in features if f["geometry"]["type"] == "LineString"]
    index = {track["properties"]["id"]: k for k, track in enumerate(tracks)}
    points = [np.array(track["geometry"]["coordinates"])[:, ::-1] for track in tracks]
    shapes = [shapely.LineString(flat(each)) for each in points]
    fixes = flat([fix.coordinates for fix in load_recording(recording(data, number))])
    run = shapely.multipoints(fixes)
    cost = [
        shape.length * (1 + np.median(shapely.distance(shapely.points(shape.coords), run)))
        for shape in shapes
    ]
    # Node 2k is track k run forwards, and 2k + 1 the same backwards.
    graph = np.zeros((2 * len(tracks),) * 2)
    for link in (f["properties"] for f in features if f["geometry"]["type"] == "Point"):
        if link["navigability"] != "none":
            ends = [(index[link[f"netelement{e}"]], link[f"positionOn{e}"]) for e in "AB"]
            for (a, at_a), (b, at_b) in (ends, ends[::-1]):
                graph[2 * a + 1 - at_a, 2 * b + at_b] = cost[b]
    costs, before = csgraph.dijkstra(graph, return_predecessors=True)
    first, last = (np.repeat(shapely.distance(shapes, shapely.Point(fixes[k])), 2) for k in (0, -1))
    total = costs + np.repeat(cost, 2)[:, None] + 1e5 * (first[:, None] + last)
    start, *chain = np.unravel_index(total.argmin(), total.shape)
    while chain[0] != start:
        chain.insert(0, before[start, chain[0]])
    path = np.vstack([points[node // 2][:: -1 if node % 2 else 1] for node in chain])
    steps = np.hypot(*np.diff(flat(path), axis=0).T)
    path, at = path[np.append(True, steps > 0.01)], np.append(0, steps[steps > 0.01].cumsum())
    geometry = Geometry(*(tuple(column.tolist()) for column in (at, *path.T)))
    stops = Stop("start", 0.0), Stop("end", float(at[-1]))
    return Line(str(number), stops, Steps((0.0,), (160 / 3.6,)), geometry=geometry)


def projected(line, fixes):
    """A plain projection, in Belgium's own map grid."""
    track = shapely.LineString(flat(np.c_[line.geometry.latitudes, line.geometry.longitudes]))
    return shapely.line_locate_point(track, shapely.points(flat([f.coordinates for f in fixes])))
