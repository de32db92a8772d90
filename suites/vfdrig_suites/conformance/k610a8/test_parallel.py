"""The parallel interface (10733 Iss 2, Parallel Communication)."""

import pytest

from vfdrig.bench import Bench
from vfdrig.families.k610a8 import DriverK610A8
from vfdrig_fixtures.checking import Glass
from vfdrig_fixtures.marks import over, verifies
from vfdrig_suites.k610a8 import WALKING_BITS, assert_byte, columns, connect, start_columns

pytestmark = over("parallel")


@pytest.mark.parametrize("edge", ["rising", "falling"])
@verifies("k610.parallel.edge")
def test_it_takes_data_at_the_chosen_edge_of_enable(bench: Bench, bus: str, glass: Glass, edge: str) -> None:
    display = connect(bench, bus, edge=edge, one_edge=True)
    start_columns(display, 9, 5)
    display.graphic_write(WALKING_BITS)
    glass.shows(columns(WALKING_BITS, 9, 5))


@verifies("k610.parallel.no-pull-ups")
def test_the_data_lines_are_not_pulled_up(bench: Bench, bus: str, driver: DriverK610A8) -> None:
    connect(bench, bus, edge=driver.eeprom.now.edge)  # as the check before left it, to spare the menu
    with bench.board.setting(DATA_ON=0):
        assert_byte(bench.board.read_port(), 0x00, "the undriven port, against the fixture's pull-downs,")
