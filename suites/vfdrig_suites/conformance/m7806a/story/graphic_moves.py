"""The moves of a 7806A's graphic commands (32699 F1, 6.2)."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial

from vfdrig.dots import Area, Picture
from vfdrig.protocol import Token
from vfdrig.spec import Profile, requirements_of
from vfdrig_suites.conformance.images import Order, image_length, image_picture, random_bytes
from vfdrig_suites.conformance.m7806a.lcd_layout import ALPHABET
from vfdrig_suites.conformance.m7806a.story.state import FIRST_EXTENDED, State, command
from vfdrig_suites.conformance.sequences import AREA_RESULTS
from vfdrig_suites.conformance.stories import Dice, Kind, Move, follow, known, require
from vfdrig_suites.conformance.typeface import Typeface

_AREAS = dict(
    zip(
        "FCIOo",
        zip(("fill", "clear", "invert", "set-outline", "clear-outline"), AREA_RESULTS, strict=True),
        strict=True,
    )
)
_IMAGES = {"H": "image.horizontal-across", "h": "image.horizontal-down", "V": "image.vertical", "v": "image.vertical"}
_LOOKALIKES = (0x0F, 0xFE, 0xFF)  # data that a serial bus could take for its own commands
_EXTENDED_CODES = range(0xC0, 0xD0)
_MOST_IMAGE_DOTS = 2400


@dataclass(frozen=True)
class GraphicMoves:
    """Draws the moves of graphic mode."""

    dice: Dice
    profile: Profile
    reserved: Collection[int]  # the bytes that this unit takes for commands among parameters, on this bus
    orders: Mapping[str, Order]
    typefaces: Mapping[str, Typeface]

    @property
    def glass(self) -> Area:
        """The part of the glass that the bus can name."""
        right, bottom = (size - 1 - (size - 1 in self.reserved) for size in self.profile.grid)
        return Area(0, 0, right, bottom)

    def kinds(self) -> list[Kind[State]]:
        lcd_fonts = [font for font in self.typefaces if font in "Dd"]
        kinds = [
            *(Kind(f"F1-{letter}", partial(self._area, letter), 0.7) for letter in _AREAS),
            *(Kind(f"F1-{letter}", partial(self._image, letter), 0.4) for letter in self.orders),
            Kind("F1-C", lambda _: [self.erase()], 1.2),
            Kind("F0", lambda state: [self._place(state)]),
            Kind("F2-font", lambda _: [self.font(self.dice.pick([f for f in self.typefaces if f not in "Dd"]))]),
            Kind("F2-spacing", lambda _: [spacing(1 + self.dice.below(2))]),
            Kind("write", self.writing, 2.5),
        ]
        if "P" in self.profile.font_options:
            kinds.append(Kind("F2-proportional", lambda _: [width(self.dice.chance(0.5))]))
        if lcd_fonts:
            kinds.append(Kind("F2-lcd-font", lambda _: [self.font(self.dice.pick(lcd_fonts))]))
        return kinds

    def line_kinds(self) -> list[Kind[State]]:
        letters = list(known(self.profile.lcd).line_modes)
        return [Kind("F2-lines", lambda _: [self.lines(self.dice.pick(letters))], 0.5)] if letters else []

    def lines(self, letter: str) -> Move[State]:
        def apply(state: State) -> None:
            state.change_layout(letter)
            if not self._letters_keep_lcd_mode:
                state.enter_graphic_mode(only_perhaps=True)

        return Move("lines.modes", command(0xF2, ord(letter)), apply, hides=True)

    def erase(self) -> Move[State]:
        return _drawing("area.clear", _f1(self.glass, "C"), lambda before: before - self.glass, hides=True)

    def writing(self, state: State) -> list[Move[State]]:
        """Two characters, so that the gap between them shows."""
        moves = [] if state.font and state.is_graphic else [self.font(self.dice.pick(list(self.typefaces)))]
        state = follow(state, moves)
        has_widths, is_mini = "P" in self.profile.font_options, known(state.font or "B") in "Aa"
        if has_widths and (state.is_proportional is None or (is_mini and not state.is_proportional)):
            moves.append(width(is_mini or self.dice.chance(0.4)))
        if state.spacing is None:
            moves.append(spacing(1 + self.dice.below(2)))
        state = follow(state, moves)
        if state.cursor is None or not self._has_room(state, *state.cursor):
            moves.append(self._place(state))
        second = ord(self.dice.pick(ALPHABET)) if is_mini else self.dice.pick(_EXTENDED_CODES)
        return [*moves, self.character(ord(self.dice.pick(ALPHABET))), self.character(second)]

    @property
    def _letters_keep_lcd_mode(self) -> bool:
        """Else 'D', 'd' and the line letters may start graphic mode, as the other letters do."""
        return "graphic.mode-letters" in requirements_of(self.profile)

    def character(self, code: int) -> Move[State]:
        def apply(state: State) -> None:
            font, (x, y) = known(state.font), known(state.cursor)
            face, is_proportional = self.typefaces[font], font in "Aa"
            if "P" in self.profile.font_options:  # then the mini font's width after 'M' is open
                require(known(state.is_proportional) or not is_proportional)
                is_proportional = known(state.is_proportional)
            require(state.is_graphic and code in face.glyphs and face.glyphs[code].any())
            written = face.text(x, y, bytes([code]), known(state.spacing), proportional=is_proportional)
            require(written.top >= 0 and written.area.right <= self.glass.right)
            under = Area(
                x, written.top, written.area.right, y
            )  # it may be blanked or kept, and so may the cursor's row
            state.draw(lambda before: before | written, lambda before: before - under | written)
            state.cursor = written.area.right + 1, y

        return Move("text.advance", [Token(code)], apply, is_probe=True)

    def _has_room(self, state: State, x: int, y: int) -> bool:
        face = self.typefaces[state.font or "B"]
        return y >= face.height and x + 2 * (face.width + 2) <= self.glass.width

    def _place(self, state: State) -> Move[State]:
        face = self.typefaces[state.font or "B"]
        x = self.dice.below(self.glass.width - 2 * (face.width + 2) + 1)
        y = face.height + self.dice.below(self.glass.height - face.height)
        require(x not in self.reserved and y not in self.reserved)
        return move_to(x, y)

    def font(self, letter: str) -> Move[State]:
        """It is not said whether a font keeps the spacing, nor whether another font changes LCD mode's."""

        def apply(state: State) -> None:
            lcd_set = letter if letter in "Dd" else None
            if not (lcd_set and self._letters_keep_lcd_mode):
                state.enter_graphic_mode(only_perhaps=bool(lcd_set))
            if lcd_set != state.lcd_set:
                state.outdated |= {cell for cell, code in state.ram.items() if (code or 0) >= FIRST_EXTENDED}
            state.font, state.lcd_set = letter if state.is_graphic else None, lcd_set
            state.spacing = state.is_proportional = None

        return Move("font.select", command(0xF2, ord(letter)), apply)

    def _area(self, letter: str, _: State) -> list[Move[State]]:
        return [area_move(letter, self._box("area", 30, 14))]

    def _image(self, letter: str, _: State) -> list[Move[State]]:
        area, order = self._box("image", 12, 10), self.orders[letter]
        area = Area.sized(area.left, area.top, area.width, min(area.height, _MOST_IMAGE_DOTS // area.width))
        data = bytearray(random_bytes(self.dice.rng, image_length(area, order), self.reserved))
        if (lookalike := self.dice.pick(_LOOKALIKES)) not in self.reserved:
            data[self.dice.pick((0, -1, len(data) // 2))] = lookalike
        require(area.bottom not in self.reserved)
        return [self.image(letter, area, bytes(data))]

    def image(self, letter: str, area: Area, data: bytes) -> Move[State]:
        picture, tokens = image_picture(area, self.orders[letter], data), [*_f1(area, letter), *map(Token, data)]
        return _drawing(_IMAGES[letter], tokens, lambda before: before - area | picture)

    def _box(self, what: str, usual_width: int, usual_height: int) -> Area:
        area = self.dice.box(what, self.glass, usual_width, usual_height)
        require(all(edge not in self.reserved for edge in (area.left, area.top, area.right, area.bottom)))
        return area


def move_to(x: int, y: int) -> Move[State]:
    def apply(state: State) -> None:
        state.enter_graphic_mode()
        state.cursor = x, y

    return Move("graphic.cursor", command(0xF0, x, y), apply)


def area_move(letter: str, area: Area) -> Move[State]:
    name, result = _AREAS[letter]
    return _drawing(f"area.{name}", _f1(area, letter), lambda before: result(before, area))


def spacing(dots: int) -> Move[State]:
    def apply(state: State) -> None:
        state.enter_graphic_mode()
        state.spacing = dots

    return Move("text.spacing", command(0xF2, ord(str(dots))), apply)


def width(is_proportional: bool) -> Move[State]:
    def apply(state: State) -> None:
        state.enter_graphic_mode()
        state.is_proportional = is_proportional

    return Move(
        "text.proportional" if is_proportional else "text.mono", command(0xF2, ord("MP"[is_proportional])), apply
    )


def _drawing(
    requirement: str, tokens: list[Token], result: Callable[[Picture], Picture], *, hides: bool = False
) -> Move[State]:
    def apply(state: State) -> None:
        state.enter_graphic_mode()
        state.cursor = None
        state.draw(result)

    return Move(requirement, tokens, apply, hides=hides)


def _f1(area: Area, letter: str) -> list[Token]:
    return command(0xF1, area.left, area.top, area.right, area.bottom, ord(letter))
