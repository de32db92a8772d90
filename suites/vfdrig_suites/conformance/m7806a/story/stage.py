"""A 7806A on one bus, as its stories use it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from vfdrig.dots import Bitmap, bounds
from vfdrig.harness.links import PortPartner
from vfdrig.protocol import RS_LOW, Display7806A, PrefixedBus, Token
from vfdrig_suites.conformance.m7806a.findings import Findings
from vfdrig_suites.conformance.m7806a.interfacing import driver
from vfdrig_suites.conformance.m7806a.lcd_layout import Lcd
from vfdrig_suites.conformance.m7806a.story.graphic_moves import GraphicMoves
from vfdrig_suites.conformance.m7806a.story.lcd_moves import LcdMoves, control, function_set, home
from vfdrig_suites.conformance.m7806a.story.port_moves import PortMoves
from vfdrig_suites.conformance.m7806a.story.state import Cell, Habits, State
from vfdrig_suites.conformance.stories import (
    Kind,
    Move,
    Setting,
    Sight,
    Stage,
    Telling,
    as_probes,
    assert_light,
    follow,
    known,
    require,
)
from vfdrig_suites.conformance.typeface import Typeface

_EXTENDED_CODES = range(0xC0, 0xC8)  # which differ between the sets


class Stage7806A(Stage[State]):
    """Resets the module by each source in turn, and sends it nothing but the story's moves."""

    def __init__(
        self, telling: Telling, findings: Findings, jumpers: Mapping[str, str] | None = None, line_mode: str = ""
    ) -> None:
        super().__init__(telling)
        self._bus, self._jumpers, self._line_mode = findings.bus, jumpers or {}, line_mode
        profile = findings.profile
        faces = {font: findings.typeface(font) for font in profile.fonts}
        layouts = {letter: findings.lcd(letter) for letter in ("", *known(profile.lcd).line_modes)}
        extended = {font: _in_cells(faces[font], layouts[""]) for font in faces if font in "Dd"}
        orders = findings.image_orders()
        self._habits = Habits(
            findings.start(),
            layouts,
            extended,
            findings.keeps_graphics(),
            findings.clears_graphics(),
            findings.clear_keeps_entry_shift(),
            findings.reads_in_4_bit(),
        )
        self.display = findings.restart()
        self._tube_has_started = False
        fitting = {font: face for font, face in faces.items() if face.height < profile.grid.rows - 1}
        self.lcd = LcdMoves(self.dice, self._bus, lambda: self.display)
        self.graphics = GraphicMoves(self.dice, profile, _taken_for_commands(self.display), orders, fitting)
        self._port: PortMoves | None = None

    def port_kinds(self, weight: float) -> list[Kind[State]]:
        """The port's moves, where the bus has them and the fixture can be the other end."""
        if self.display.reserved or not self.bench.board.full:
            return []
        partner = PortPartner(self.bench.board, self.bench.harness.serial)
        self._port = PortMoves(self.dice, self.bench, partner, lambda: self.display)
        return [*self._port.kinds(weight), Kind("", self._reading_past_an_answer, weight / 4)]

    def port_settings(self) -> list[Setting[State]]:
        """It takes `port_kinds` first."""
        return self._port.settings() if self._port else []

    def _reading_past_an_answer(self, state: State) -> list[Move[State]]:
        """A read after a new address gives what RAM holds, even if the port's last answer was not fetched."""
        moves = [known(self._port).asking_in_vain(), *self.lcd.addressing(state)]
        return [*moves, *self.lcd.reading(follow(state, moves))]

    def release(self) -> None:
        """Let go of the port's lines, since a reset gives some of them back to the module."""
        if self._port:
            self._port.partner.release()

    def reset(self, scene: int) -> State:
        self.release()
        if scene and self._jumpers.get("J3") == "2-3":
            driver(self.bench).reset_by_pin_3()
        else:
            by_power = scene % 3 == 2 and self.bench.power.is_switched
            self.display = driver(self.bench).attach(self._bus, self._jumpers, power_cycle=by_power)
        self.display.wait_for_light, self._tube_has_started = self._note_the_tube_s_start, True
        return State(self._habits)

    def opening(self, state: State) -> Sequence[Move[State]]:
        moves = [function_set(4, 0)] if self._bus.endswith("-4") else []
        return [*moves, self.graphics.lines(self._line_mode)] if self._line_mode else moves

    def closing(self, state: State) -> Sequence[Move[State]]:
        moves = [] if state.owed_reply is None else [self.lcd.collect_reply()]
        return [*moves, *self._port.watching(state)] if self._port and state.port else moves

    def send(self, tokens: Sequence[Token]) -> None:
        self.display.send(tokens)

    def probe(self, state: State, after: Move[State]) -> Sequence[Move[State]]:
        if self._port and after.requirement.startswith("port.") and self.dice.chance(0.8):
            return self._port.probe(state)
        if state.is_graphic:
            return self.graphics.writing(state) if state.font or self.dice.chance(0.3) else ()
        can_read = state.can_be_read and self._bus != "rs232" and state.owed_reply is None
        return self.dice.pick(
            (self.lcd.writing, self.lcd.writing, self.lcd.asking, self.lcd.reading)[: 4 if can_read else 1]
        )(state)

    def is_dark(self, state: State) -> bool:
        return not state.is_on

    def revealing(self, state: State) -> Sequence[Move[State]]:
        start, moves = state, [] if state.is_on else [control(0x0C | state.has_cursor)]
        if state.luminance:
            moves.append(self.turning_up(state))
        if follow(state, moves).offset is None and not follow(state, moves).is_graphic:
            moves.append(home())
        if (state := follow(state, moves)).has_a_lost_cursor:
            moves += [control(0x0C)] if state.kept.any() else self.lcd.addressing(state)
        # To wait for the cursor's flash takes four times as long as a look, so it is done in every other column.
        place = (state := follow(start, moves)).place
        if state.has_cursor and not state.is_graphic and isinstance(place, Cell) and place.column % 2:
            moves.append(control(0x0C))
        return as_probes(moves)

    def turning_up(self, state: State) -> Move[State]:
        """The command ends graphic mode, so only dots that outlast it are measured."""
        move = function_set(state.bits, 0)

        def play(state: State) -> None:
            before, after = self.sight(state), follow(state, [move]).sight()
            lasting = Sight(before.surely_lit & after.surely_lit, before.open | after.open)
            share = self.bench.profile.luminance_steps[state.luminance]
            assert_light(self.glass, lasting, share, partial(self.send, move.tokens))

        def apply(state: State) -> None:
            require(state.is_on)
            move.apply(state)

        return replace(move, apply=apply, play=play)

    def sight(self, state: State) -> Sight:
        if self._tube_has_started and state.is_on:
            self._tube_has_started = False
            self.bench.wait(self.bench.driver.warm_up_s)
        return state.sight()

    def _note_the_tube_s_start(self) -> None:
        """Only a look has to wait for the light."""
        self._tube_has_started = True


def _taken_for_commands(display: Display7806A) -> frozenset[int]:
    """Of the bytes that a serial bus may take for commands, those that this unit does among parameters too."""
    if not isinstance(display.bus, PrefixedBus):
        return frozenset()
    if display.edge != RS_LOW or display.bus.bare_reads:
        return display.reserved
    return frozenset()


def _in_cells(face: Typeface, lcd: Lcd) -> dict[int, Bitmap]:
    """Some glyphs of an LCD font, placed against a cell's top left corner as its H is."""
    letter = lcd.glyphs[ord("H")]
    in_cell, in_font = known(bounds(letter.dots)), known(bounds(face.glyphs[ord("H")]))
    left, top = letter.left + in_cell.left - in_font.left, letter.top + in_cell.top - in_font.top
    return {code: Bitmap(face.glyphs[code], left, top) for code in _EXTENDED_CODES}
