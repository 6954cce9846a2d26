"""Writes the simulated plan, survey and walks of rosbag_samples/. `make samples` runs it."""

import json
import lzma
import sys
from pathlib import Path

from indoor_loc.evaluation.simulation import building
from indoor_loc.evaluation.simulation.phone import simulate
from indoor_loc.evaluation.simulation.route import Route
from indoor_loc.formats.recordings.bag import write_bag
from indoor_loc.support.atomic_write import write_atomically
from indoor_loc.support.recording import Recording


def survey_routes() -> dict[str, Route]:
    routes = {}
    for level, floor in enumerate(building.FLOORS):
        route = Route(1.5, 9, level).stand(4)
        for x in building.ROOM_CENTRES_M:
            route.visit(x, north=True)
        route.walk((46.5, 9))
        for x in building.ROOM_CENTRES_M[::-1]:
            route.visit(x, north=False)
        routes[f"floor-{floor}"] = route.walk((1.5, 9)).stand(2)
    routes["stairs-and-lift"] = Route(8, 9).stand(3).stairs(up=True).stairs(up=True).lift(1).lift(0).stand(2)
    return routes


def walk_routes() -> dict[str, Route]:
    tour = Route(44, 9).stand(3).visit(26, north=False).stairs(up=True).visit(18, north=True).lift(2)
    return {
        "stairs-and-lift": tour.walk((34, 9), (34, 13), (36, 15)).stand(2),
        "one-floor": Route(8, 9, level=1).stand(3).visit(26, north=True).walk((42, 9), (42, 4)).stand(2),
    }


def as_get_sensor_data(recording: Recording) -> str:
    rows = []
    sensors = recording.accelerometer, recording.gyroscope, recording.magnetometer, recording.barometer
    for tag, series, scale in zip(("ACCE", "GYRO", "MAGN", "PRES"), sensors, (1.0, 1.0, 1e6, 0.01), strict=True):
        for t, values in series.rows():
            rows.append((t, tag, f"{t + 500:.3f};{';'.join(f'{v * scale:.3f}' for v in values)};3"))
    for scan in recording.wifi:
        for id_, name, dbm, mhz, seen in zip(*scan[1:], strict=True):
            rows.append((scan.t, "WIFI", f"{seen + 500:.3f};{name};{id_};{mhz:.0f};{dbm:.0f}"))
    for number, point in enumerate(recording.truth, 1):
        longitude, latitude = building.ORIGIN.to_degrees(point.x, point.y)
        rows.append((point.t, "POSI", f"{number};{latitude:.9f};{longitude:.9f};{point.floor};0"))
    lines = [f"{tag};{t:.3f};{values}\n" for t, tag, values in sorted(rows, key=lambda row: row[0])]
    return "".join(["% Simulated by indoor_loc, in the layout of GetSensorData\n", *lines])


def write_samples(folder: Path) -> None:
    (folder / "survey").mkdir(parents=True)
    document = building.plan_document()
    features = ",\n".join(json.dumps(feature) for feature in document.pop("features"))
    write_atomically(folder / "plan.geojson", f'{json.dumps(document)[:-1]}, "features": [\n{features}\n]}}\n'.encode())
    for seed, (name, route) in enumerate(survey_routes().items()):
        text = as_get_sensor_data(simulate(route, seed, rate_hz=25))
        write_atomically(folder / "survey" / f"{name}.txt.xz", lzma.compress(text.encode()))
    for seed, (name, route) in enumerate(walk_routes().items(), 100):
        write_bag(simulate(route, seed, truth_period_s=1.0), folder / "walks" / name, compress=True)
    tour = walk_routes()["stairs-and-lift"]
    pocketed = simulate(tour, 102, truth_period_s=1.0, carrying=[(0, "held"), (12, "pocket")])
    write_bag(pocketed, folder / "walks" / "hand-to-pocket", compress=True)


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]))
