"""What a 7806A must keep while other commands are sent, and how each is shown."""

from collections.abc import Sequence
from functools import partial

from vfdrig_suites.conformance.m7806a.story.graphic_moves import move_to, spacing, width
from vfdrig_suites.conformance.m7806a.story.lcd_moves import (
    control,
    entry_mode,
    function_set,
    home,
    select_area,
    set_cg_address,
    set_dd_address,
    shift,
    write,
)
from vfdrig_suites.conformance.m7806a.story.stage import Stage7806A
from vfdrig_suites.conformance.m7806a.story.state import UDF_ROWS, Cell, State
from vfdrig_suites.conformance.stories import Make, Move, Setting, in_turn, known

_CELL = Cell(1, 5)  # three characters on, a look waits for the cursor
_PLAIN_ENTRY = entry_mode(0x06)
_UDF, _ROWS = 5, b"\x11\x0a\x04\x1b\x15\x0e\x19\x13"


def settings_of(stage: Stage7806A) -> list[Setting[State]]:
    """For a bus that can be read."""
    return [*_lcd_settings(stage), *_layout_settings(stage), *_graphic_settings(stage), *stage.port_settings()]


def _lcd_settings(stage: Stage7806A) -> list[Setting[State]]:
    lcd, clean = stage.lcd, partial(_cleaning, stage)
    text = in_turn(clean, _at_the_cell, _writing(b"HEN"))
    stepping = in_turn(home(), _to_the_cell, _writing(b"HEN"))
    rows = in_turn(set_cg_address(UDF_ROWS * _UDF), _writing(_ROWS))
    udf = in_turn(clean, _at_the_cell, write(_UDF))

    def held_rows(state: State) -> object:
        return [state.cg_ram.get(UDF_ROWS * _UDF + row) for row in range(UDF_ROWS)]

    return [
        Setting(lambda state: state.luminance, in_turn(function_set(8, 2)), text),
        Setting(lambda state: state.is_on, in_turn(control(0x08)), text),
        Setting(lambda state: state.has_cursor, in_turn(control(0x0D)), text),
        *(
            Setting(lambda state: (state.step, state.shifts), in_turn(entry_mode(code)), stepping)
            for code in (0x04, 0x07)
        ),
        Setting(lambda state: state.offset, in_turn(shift(0x18), shift(0x18)), text),
        Setting(lambda state: state.place, _to_the_cell, in_turn(_PLAIN_ENTRY, _writing(b"H"))),
        Setting(
            lambda state: state.place,
            in_turn(rows, set_cg_address(UDF_ROWS * _UDF + 3)),
            in_turn(_PLAIN_ENTRY, _writing(b"\x1f"), udf),
        ),
        Setting(held_rows, rows, udf),
        Setting(
            lambda state: state.ram.get(_CELL),
            in_turn(_at_the_cell, _writing(b"H")),
            in_turn(lambda state: [function_set(8, state.luminance)], _at_the_cell, lcd.reading),
        ),
    ]


def _layout_settings(stage: Stage7806A) -> list[Setting[State]]:
    """Those of the models that have line modes, two areas, or two LCD fonts."""
    graphics, lcd, clean = stage.graphics, known(stage.bench.profile.lcd), partial(_cleaning, stage)
    settings: list[Setting[State]] = []

    def on_the_last_line(state: State) -> Sequence[Move[State]]:
        cell = Cell(state.lcd.lines[-1], _CELL.column)
        area = [select_area(cell.is_in_bottom_area)] * lcd.area_select
        return in_turn(home(), *area, set_dd_address(cell), _PLAIN_ENTRY, _writing(b"HEN"))(state)

    if lcd.line_modes:
        most_lines = graphics.lines(max(lcd.line_modes, key=lcd.line_modes.__getitem__))
        settings.append(Setting(lambda state: state.lcd.cells, in_turn(most_lines), in_turn(clean, on_the_last_line)))
    if lcd.area_select:
        bottom = in_turn(clean, set_dd_address(_CELL._replace(line=5)), _PLAIN_ENTRY, _writing(b"HEN"))
        settings.append(Setting(lambda state: state.is_in_bottom_area, in_turn(most_lines, select_area(True)), bottom))
    if "d" in graphics.typefaces:
        extended = in_turn(clean, _at_the_cell, _writing(b"\xc0\xc4"))
        settings.append(Setting(lambda state: state.lcd_set, in_turn(graphics.font("d")), extended))
    return settings


def _graphic_settings(stage: Stage7806A) -> list[Setting[State]]:
    graphics = stage.graphics
    large, text = graphics.font("c"), in_turn(graphics.erase(), graphics.writing)
    settings = [
        Setting(lambda state: state.font, in_turn(large), text),
        Setting(lambda state: state.spacing, in_turn(large, spacing(2)), text),
        Setting(lambda state: state.cursor, in_turn(large, move_to(40, 14)), graphics.writing),
    ]
    if "P" in graphics.profile.font_options:
        narrow = in_turn(text, move_to(60, 14), *map(graphics.character, b"1I1"))
        settings.append(Setting(lambda state: state.is_proportional, in_turn(large, width(True)), narrow))
    return settings


def _cleaning(stage: Stage7806A, state: State) -> list[Move[State]]:
    """What graphic mode has left would hide the text."""
    return [stage.graphics.erase()] if state.is_graphic or state.leftovers.any() else []


def _to_the_cell(state: State) -> list[Move[State]]:
    return [*([] if state.is_in_bottom_area is False else [select_area(False)]), set_dd_address(_CELL)]


def _at_the_cell(state: State) -> Sequence[Move[State]]:
    """In the plain entry mode, and with a shift that is known and leaves the cell on show."""
    is_on_show = state.offset is not None and abs(state.offset) < _CELL.column
    return in_turn(*([] if is_on_show else [home()]), _PLAIN_ENTRY, _to_the_cell)(state)


def _writing(values: bytes) -> Make[State]:
    return in_turn(*map(write, values))
