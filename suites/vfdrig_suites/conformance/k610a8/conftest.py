"""Fixtures that give checks a K610A8 with its own types, driver and lettering."""

import pytest

from vfdrig.bench import Bench
from vfdrig.families.k610a8 import DriverK610A8
from vfdrig.protocol import DisplayK610A8
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_suites.conformance.k610a8.lettering import Lettering
from vfdrig_suites.conformance.k610a8.story import Habits, RetellerK610A8, find_habits
from vfdrig_suites.conformance.replaying import offer_replayer
from vfdrig_suites.k610a8 import connect, driver_of, replying_bus

_HABITS = pytest.StashKey[Habits]()


def pytest_configure(config: pytest.Config) -> None:
    offer_replayer(config, "K610A8", RetellerK610A8)


@pytest.fixture
def display(bench: Bench, bus: str) -> DisplayK610A8:
    """The module, just reset, on `bus`: unbuffered, unlocked and with no macros."""
    return connect(bench, bus)


@pytest.fixture
def driver(bench: Bench) -> DriverK610A8:
    return driver_of(bench)


@pytest.fixture
def talker(bench: Bench) -> DisplayK610A8:
    """Like `display`, on a bus that can answer."""
    return connect(bench, replying_bus(bench))


@pytest.fixture
def lettering(display: DisplayK610A8, glass: Glass, evidence: Evidence) -> Lettering:
    return Lettering(display, glass, evidence)


@pytest.fixture
def habits(request: pytest.FixtureRequest, bench: Bench, bus: str, glass: Glass) -> Habits:
    """What stories need to know of this unit. The first check that asks finds it out."""
    if _HABITS not in request.config.stash:
        mode = driver_of(bench).eeprom.now.mode or "direct"  # to change it would write the EEPROM
        request.config.stash[_HABITS] = find_habits(bench, connect(bench, bus, mode=mode), glass)
    return request.config.stash[_HABITS]
