"""Recognises a surveyed beacon whose address has changed, by the identifier that it advertises."""

import re
from collections import defaultdict
from functools import lru_cache

from indoor_loc.events import Scan
from indoor_loc.site.site import Site

UUID = r"[0-9a-f]{8}(?:-?[0-9a-f]{4}){3}-?[0-9a-f]{12}"
_IBEACON = re.compile(rf"({UUID}):(\d+:\d+)")
_EDDYSTONE = re.compile(r"(?:0x)?([0-9a-f]{12}|[0-9a-f]{32})")  # its instance, with or without the namespace
_REMEMBERED_ADDRESSES = 20_000  # bounds the memory of a long run


@lru_cache(maxsize=4096)
def identifier_of(name: str) -> str:
    """One spelling of a reading's name, if that is an iBeacon's or an Eddystone's identifier, and else empty."""
    if found := _IBEACON.fullmatch(name.strip().lower()):
        return f"{found[1].replace('-', '')}:{found[2]}"
    found = _EDDYSTONE.fullmatch(name.strip().lower())
    return found[1] if found else ""


def _major_and_minor(identifier: str) -> str:
    """This is all that some logs have, and there it stands in for the address."""
    return identifier.partition(":")[2]


@lru_cache(maxsize=4)
def _surveyed(site: Site) -> tuple[frozenset[str], dict[str, str]]:
    """The site's addresses, and one of them for each identifier that the survey heard from one beacon only."""
    transmitters = dict(zip(site.beacons.ids.tolist(), site.beacons.id_transmitters.tolist(), strict=True))
    owners: dict[str, dict[int, str]] = defaultdict(dict)
    for address, name, _ in site.walks.networks.tolist():
        if address in transmitters and (identifier := identifier_of(name)):
            for key in filter(None, (identifier, _major_and_minor(identifier))):
                owners[key][transmitters[address]] = address
    return frozenset(transmitters), {key: next(iter(own.values())) for key, own in owners.items() if len(own) == 1}


class BeaconIdentities:
    """Follows one walk. An address that the site knows always counts, because many beacons may share an identifier."""

    def __init__(self, site: Site) -> None:
        self._addresses, self._by_identifier = _surveyed(site)
        self._latest: dict[str, str] = {}  # the address that each identifier was last heard from
        self._replaced: set[str] = set()
        self._shared: set[str] = set()

    def as_surveyed(self, scan: Scan) -> Scan:
        return scan._replace(ids=tuple(map(self._address, scan.ids, scan.names)))

    def _address(self, address: str, name: str) -> str:
        if (identifier := identifier_of(name)) in self._by_identifier:
            self._note(identifier, address)
        if address in self._addresses or identifier in self._shared:
            return address
        if (short := _major_and_minor(identifier)) in self._addresses:
            return short
        return self._by_identifier.get(identifier or address, address)

    def _note(self, identifier: str, address: str) -> None:
        """A rotating address never comes back. If one does, a beacon that was not surveyed has that identifier too."""
        if (latest := self._latest.setdefault(identifier, address)) == address:
            return
        if address in self._replaced:
            self._shared.add(identifier)
        if len(self._replaced) > _REMEMBERED_ADDRESSES:
            self._replaced.clear()
        self._replaced.add(latest)
        self._latest[identifier] = address
