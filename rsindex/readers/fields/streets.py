"""Who may use an OpenStreetMap way, in which direction, and how fast.

Access follows the worldwide defaults of the wiki's "OSM tags for routing/Access restrictions".
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from rsindex.model.graph import BACKWARD, BOTH, CLOSED, FORWARD


class Mode(NamedTuple):
    access: tuple[str, ...]  # its own tags, and then the general ones: the first that is set counts
    own: int  # how many of those can open a highway that is not meant for it
    oneway: tuple[str, ...]
    speed: float  # km/h; for a car, only on such a highway


MODES = {
    "car": Mode(("motorcar", "motor_vehicle", "vehicle", "access"), 2, ("oneway",), 10),
    "bike": Mode(("bicycle", "vehicle", "access"), 1, ("oneway:bicycle", "oneway"), 15),
    "foot": Mode(("foot", "access"), 1, (), 5),
}
ALL = "car bike foot"
HIGHWAYS = {  # who may use each, and a car's km/h where no limit is tagged
    "motorway": ("car", 110),
    "motorway_link": ("car", 60),
    "trunk": (ALL, 80),
    "trunk_link": (ALL, 50),
    "primary": (ALL, 60),
    "primary_link": (ALL, 40),
    "secondary": (ALL, 50),
    "secondary_link": (ALL, 40),
    "tertiary": (ALL, 40),
    "tertiary_link": (ALL, 30),
    "unclassified": (ALL, 30),
    "residential": (ALL, 30),
    "road": (ALL, 30),
    "service": (ALL, 15),
    "living_street": (ALL, 10),
    "track": ("bike foot", 0),
    "path": ("bike foot", 0),
    "cycleway": ("bike", 0),
    **dict.fromkeys(("footway", "pedestrian", "steps", "corridor", "platform"), ("foot", 0)),
    "elevator": ("foot", 0),
    **dict.fromkeys(("bridleway", "busway"), ("", 0)),
}
OPEN = {"yes", "designated", "permissive", "official", "destination", "dismount"}
SHUT = {"no", "private", "agricultural", "forestry", "military", "emergency", "bus", "psv"}
SHUT |= {"use_sidepath"}
ONEWAY = dict.fromkeys(("yes", "true", "1"), FORWARD) | {"-1": BACKWARD, "reverse": BACKWARD}
ONEWAY |= dict.fromkeys(("no", "false", "0", "alternating"), BOTH) | {"reversible": CLOSED}
KMH = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}
OTHER_KEYS = ("highway", "junction", "motorroad", "cycleway", "maxspeed")


class Use(NamedTuple):
    way: int
    speed: float = 0  # km/h
    assumed: bool = False  # a car's speed, from the class of road


def keys_for(mode: str) -> tuple[str, ...]:
    return (*MODES[mode].access, *MODES[mode].oneway, *OTHER_KEYS)


def use_of(tags: Mapping[str, str], mode: str) -> Use:
    if tags["highway"] not in HIGHWAYS or not _is_open(tags, mode):
        return Use(CLOSED)
    way, usual = _direction(tags, mode), MODES[mode].speed
    if mode != "car":
        pushed = mode == "bike" and tags["bicycle"] == "dismount"
        return Use(way, MODES["foot"].speed if pushed else usual)
    limit = _limit(tags["maxspeed"])
    return Use(way, limit or HIGHWAYS[tags["highway"]][1] or usual, not limit)


def _is_open(tags: Mapping[str, str], mode: str) -> bool:
    rules, meant = MODES[mode], mode in HIGHWAYS[tags["highway"]][0].split()
    meant &= mode == "car" or tags["motorroad"] != "yes"
    for at, key in enumerate(rules.access):
        if (values := {own.strip() for own in tags[key].split(";")}) != {""}:
            return not values <= SHUT and (meant or (at < rules.own and bool(values & OPEN)))
    return meant


def _direction(tags: Mapping[str, str], mode: str) -> int:
    if mode == "foot" or (mode == "bike" and tags["cycleway"].startswith("opposite")):
        return BOTH
    implied = tags["highway"] == "motorway" or tags["junction"] in ("roundabout", "circular")
    said = (ONEWAY[tags[key]] for key in MODES[mode].oneway if tags[key] in ONEWAY)
    return next(said, FORWARD if implied else BOTH)


def _limit(maxspeed: str) -> float:
    """The first of those listed, or 0 for one that is no number, such as `none` or `DE:urban`."""
    if maxspeed == "walk":
        return MODES["foot"].speed
    match = re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]+)?) *([a-z/]*)", maxspeed.split(";")[0].strip())
    return float(match[1]) * KMH.get(match[2], 0) if match else 0
