"""Stories over a 7806A's whole command set, on each bus and after each kind of reset (32699 F1, section 6)."""

import contextlib
from collections.abc import Iterator
from typing import Any

import pytest

from vfdrig.families.m7806a import BUSY_PIN
from vfdrig.spec import Profile
from vfdrig_fixtures.marks import every_bus, for_each, needs_jumpers, over, verifies
from vfdrig_suites.conformance.m7806a.findings import Findings
from vfdrig_suites.conformance.m7806a.story import Stage7806A, settings_of
from vfdrig_suites.conformance.m7806a.test_lines import line_modes
from vfdrig_suites.conformance.m7806a.test_reset import J3_RESET
from vfdrig_suites.conformance.stories import Kind, Story, Telling, keep, tell
from vfdrig_suites.m7806a import require_read_back

_GRAPHIC = ("area.fill", "area.clear", "area.invert", "area.set-outline", "area.clear-outline", "text.advance")
_IMAGES = ("image.horizontal-across", "image.horizontal-down", "image.vertical")
_LCD = ("lcd.write", "lcd.home", "lcd.entry-direction", "lcd.entry-shift", "lcd.dd-address", "udf.codes")
_SHIFTS = ("lcd.cursor-left", "lcd.cursor-right", "lcd.display-left", "lcd.display-right")
_TUBE = ("08", "09", "0C", "0D", "30")
_ANY_STATE = "commands.any-state"
_SHORTER_ON_OTHER_BUSES = 5


def _every_kind(stage: Stage7806A, port_weight: float = 0.5) -> list[Kind[Any]]:
    return [*stage.lcd.kinds(), *stage.graphics.kinds(), *stage.graphics.line_kinds(), *stage.port_kinds(port_weight)]


@contextlib.contextmanager
def _staged(telling: Telling, findings: Findings, jumpers: dict[str, str] | None = None) -> Iterator[Stage7806A]:
    stage = Stage7806A(telling, findings, jumpers)
    try:
        yield stage
    finally:
        stage.release()


def _is_its_own_bus(findings: Findings) -> bool:
    return findings.bus == findings.bench.driver.default_bus


def _turns(findings: Findings, turns: int) -> int:
    """So many on the bench's own bus. The others share its commands, and need only show that they carry them."""
    return turns if _is_its_own_bus(findings) else turns // _SHORTER_ON_OTHER_BUSES


@every_bus
@verifies(*_GRAPHIC, *_IMAGES, "lcd.display-on-off", "graphic.no-cursor")
def test_graphic_commands_in_each_state(telling: Telling, findings: Findings) -> None:
    stage = Stage7806A(telling, findings)
    tube = [kind for kind in stage.lcd.kinds() if kind.command in _TUBE]
    tell(
        stage, [*stage.graphics.kinds(), *(Kind(kind.command, kind.make, 0.2) for kind in tube)], _turns(findings, 210)
    )


@every_bus
@verifies(*_LCD, *_SHIFTS, "lcd.clear", "lcd.display-on-off")
def test_lcd_commands_in_each_state(telling: Telling, findings: Findings) -> None:
    stage = Stage7806A(telling, findings)
    fonts = [kind for kind in stage.graphics.kinds() if kind.command == "F2-lcd-font"]
    tell(stage, [*stage.lcd.kinds(), *fonts], _turns(findings, 320))


@every_bus
@verifies("graphic.enter", "graphic.leave", "graphic.no-dd-ram", "graphic.increment-only")
def test_both_modes_in_turn(telling: Telling, findings: Findings) -> None:
    with _staged(telling, findings) as stage:
        tell(
            stage,
            _every_kind(stage),
            _turns(findings, 500),
            is_thorough=_is_its_own_bus(findings),
        )


@verifies(_ANY_STATE)
def test_each_setting_outlasts_the_other_commands(telling: Telling, findings: Findings) -> None:
    require_read_back(findings.bus)
    with _staged(telling, findings) as stage, Story(stage, kinds := _every_kind(stage)) as story:
        for setting in settings_of(stage) * telling.length:
            keep(story, setting, kinds)


@for_each("mode", line_modes)
@verifies("lines.modes", *_SHIFTS, "lcd.entry-shift", "udf.codes")
def test_lcd_commands_in_each_line_mode(telling: Telling, findings: Findings, mode: str) -> None:
    stage = Stage7806A(telling, findings, line_mode=mode)
    tell(stage, stage.lcd.kinds(), 100)


@over("m68-8", "i80-8")
@verifies(_ANY_STATE)
def test_the_port_among_the_other_commands(telling: Telling, findings: Findings) -> None:
    telling.bench.board.require_full("the expansion port")
    with _staged(telling, findings) as stage:
        tell(stage, _every_kind(stage, port_weight=8), _turns(findings, 250))


@over("m68-8", "i80-8")
@verifies(_ANY_STATE)
def test_the_port_alone(telling: Telling, findings: Findings) -> None:
    telling.bench.board.require_full("the expansion port")
    with _staged(telling, findings) as stage:
        tell(stage, stage.port_kinds(1), _turns(findings, 400), scene_turns=250)


def _parallel_buses(profile: Profile) -> list[Any]:
    """Only BUSY on pin 3 shows the busy times of 4-bit mode and of the function sets."""
    return [pytest.param(bus, marks=needs_jumpers(BUSY_PIN)) for bus in profile.buses if bus.endswith("-4")]


@for_each("bus", _parallel_buses)
@verifies(_ANY_STATE)
def test_with_busy_on_pin_3(telling: Telling, findings: Findings) -> None:
    telling.bench.board.require_full("sensing pin 3")
    with _staged(telling, findings, BUSY_PIN) as stage:
        tell(stage, _every_kind(stage), 120)


@over("m68-8")
@needs_jumpers(J3_RESET)
@verifies("reset.pin-3")
def test_short_scenes_between_pulses_on_pin_3(telling: Telling, findings: Findings) -> None:
    telling.bench.board.require_full("pulling pin 3 low")
    with _staged(telling, findings, J3_RESET) as stage:
        tell(stage, _every_kind(stage), 80, scene_turns=10)


@over("m68-8", "spi", "uart")
@verifies("reset.res-pin", "reset.power-on-state")
def test_short_scenes_between_resets(telling: Telling, findings: Findings) -> None:
    telling.bench.power.require_switch()
    with _staged(telling, findings) as stage:
        tell(stage, _every_kind(stage), _turns(findings, 150), scene_turns=10)
