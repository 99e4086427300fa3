"""From stops to stations, and the transfers between them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from milp_interdict.io.gtfs.feed import Feed, numbers
from milp_interdict.model.arrays import Floats, Ids, Ticks
from milp_interdict.model.errors import InputError

#: Stops of one name at most this far apart are one station, and such stations are one interchange.
CLOSE_METRES = 250
_METRES_PER_DEGREE = 111_195
_LONGEST_TRANSFER = 10**7

TRANSFER_COLUMNS = ("from_stop_id", "to_stop_id", "transfer_type", "min_transfer_time")
TRANSFER_QUALIFIERS = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")


class Stations(NamedTuple):
    """The stations, and the one that each stop id or station id belongs to."""

    ids: list[str]
    names: list[str]
    places: Floats  # metres north, and east as at the equator; then the metres in a degree of longitude
    node_of: dict[str, int]
    whole: set[str]  # ids that stand for all of their station


def read_stations(feed: Feed, called_at: Iterable[str]) -> Stations:
    """Merge platforms by their parent station, or where they have none by name and nearness."""
    optional = ["stop_name", "stop_lat", "stop_lon", "location_type", "parent_station"]
    stops = feed.table("stops.txt", ["stop_id"], optional).drop_duplicates("stop_id")
    stops = stops[stops["location_type"].isin(["", "0", "1"])]
    if undefined := sorted(set(called_at) - set(stops["stop_id"]) - {""}):
        feed.options.note(
            f"{len(undefined):,} stops in use are not defined, such as {undefined[0]!r}; each is its own station",
            warn=True,
        )
        stops = pd.concat([stops, pd.DataFrame({"stop_id": undefined}, dtype="str")]).fillna("")
    ids, parents = stops["stop_id"].tolist(), stops["parent_station"].tolist()
    names = [name or id for id, name in zip(ids, stops["stop_name"], strict=True)]
    latitude, longitude = numbers(stops["stop_lat"]), numbers(stops["stop_lon"])
    places = _METRES_PER_DEGREE * np.stack([latitude, longitude, np.cos(np.radians(latitude))], axis=1)

    # A parent that is not defined still says which stops belong together; its first stop stands in for it.
    row_of = {id: row for row, id in enumerate(ids)}
    links = [(row_of.setdefault(parent, row), row) for row, parent in enumerate(parents) if parent]
    alone = np.array([not parent for parent in parents], bool) & (stops["location_type"] != "1").to_numpy()
    alone[[row for row, _ in links]] = False
    links += _close_namesakes(names, places, np.flatnonzero(alone))
    heads, node = np.unique(components(len(ids), links), return_inverse=True)
    station_ids = [parents[row] or ids[row] for row in heads]
    stops_in = Counter(node[row] for row in range(len(ids)) if parents[row] or alone[row])
    whole = {id for id, row in row_of.items() if stops_in[node[row]] <= 1} | set(filter(None, parents))
    node_of = {id: int(node[row]) for id, row in row_of.items()}
    return Stations(station_ids, [names[row] for row in heads], places[heads], node_of, whole)


def transfers(feed: Feed, rules: pd.DataFrame, stations: Stations, default: int) -> tuple[Ids, Ids, Ticks]:
    """Return every possible transfer. A rule for whole stations wins; of rules for platforms, the longest."""
    in_seat = rules["transfer_type"].isin(["4", "5"])
    general = rules[list(TRANSFER_QUALIFIERS)].eq("").all(axis=1) & ~in_seat
    known = rules["from_stop_id"].isin(list(stations.node_of)) & rules["to_stop_id"].isin(list(stations.node_of))
    for ignored, which in (
        (~general & ~in_seat, "apply to particular routes or trips"),
        (general & ~known, "name unknown stops"),
    ):
        if ignored.any():
            feed.options.note(f"ignored {ignored.sum():,} rules in transfers.txt that {which}", warn=True)
    rules = rules[general & known]
    stated = numbers(rules["min_transfer_time"])
    if (unreadable := ~((stated >= 0) & (stated <= _LONGEST_TRANSFER)) & (rules["min_transfer_time"] != "")).any():
        raise InputError(
            f"transfers.txt, line {rules.index[unreadable][0]}: min_transfer_time must be a number of seconds"
        )
    kind = rules["transfer_type"].to_numpy()
    seconds = np.where(kind == "3", -1, np.where(kind == "1", 0, np.where(np.isnan(stated), default, np.ceil(stated))))
    best: dict[tuple[int, int], tuple[bool, int]] = {}
    for origin, destination, time in zip(
        rules["from_stop_id"], rules["to_stop_id"], seconds.astype(int).tolist(), strict=True
    ):
        whole, pair = (
            {origin, destination} <= stations.whole,
            (stations.node_of[origin], stations.node_of[destination]),
        )
        if whole or time >= 0:  # a ban between two platforms leaves the station's other changes open
            best[pair] = max(best.get(pair, (whole, time)), (whole, time))
    times = {(node, node): default for node in range(len(stations.ids))} | {
        pair: time for pair, (_, time) in best.items()
    }
    table = np.array([(*pair, time) for pair, time in times.items() if time >= 0], np.int64).reshape(-1, 3)
    return table[:, 0].astype(np.int32), table[:, 1].astype(np.int32), table[:, 2].copy()


def interchanges(stations: Stations, origins: Ids, destinations: Ids) -> Ids:
    """Give one number to stations of one name that are close together or joined by transfers."""
    count, names = len(stations.ids), stations.names
    links = [*zip(origins.tolist(), destinations.tolist(), strict=True)]
    links = [(a, b) for a, b in links if _key(names[a]) == _key(names[b])]
    return components(count, [*links, *_close_namesakes(names, stations.places, np.arange(count))])


def components(count: int, links: Iterable[tuple[int, int]]) -> Ids:
    """Return for each element the leader of its group; a link's first element leads its second."""
    leader = list(range(count))

    def find(element: int) -> int:
        while leader[element] != element:
            leader[element] = element = leader[leader[element]]
        return element

    for first, second in links:
        leader[find(second)] = find(first)
    return np.array([find(element) for element in range(count)], np.int32)


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _close_namesakes(names: list[str], places: Floats, among: Ticks) -> Iterator[tuple[int, int]]:
    """Yield pairs of one name that are close. In order of name and latitude, only neighbours can be."""
    among = among[np.isfinite(places[among]).all(axis=1)]
    name = pd.factorize(np.array([_key(names[row]) for row in among], dtype=object))[0]
    order = np.lexsort((places[among, 1], places[among, 0], name))
    rows, name = among[order], name[order]
    north, east, narrowing = places[rows].T
    first = np.arange(len(rows))
    for gap in range(1, len(rows)):
        first = first[first + gap < len(rows)]
        first = first[(name[first] == name[first + gap]) & (north[first + gap] - north[first] <= CLOSE_METRES)]
        across = (east[first + gap] - east[first]) * narrowing[first] / _METRES_PER_DEGREE
        apart = np.hypot(north[first + gap] - north[first], across)
        close = first[apart <= CLOSE_METRES]
        yield from zip(
            np.minimum(rows[close], rows[close + gap]).tolist(),
            np.maximum(rows[close], rows[close + gap]).tolist(),
            strict=True,
        )
        first = first[apart > 0]  # a twin at the very same spot finds the same neighbours
        if not len(first):
            return
