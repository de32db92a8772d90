"""What the checks learn from the unit once, and keep for the run."""

import string
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar, cast

from vfdrig.bench import Bench
from vfdrig.dots import Area, Picture
from vfdrig.errors import ModuleError, UntestableError
from vfdrig.families.m7806a import Driver7806A
from vfdrig.protocol import PrefixedBus, Token
from vfdrig.spec import Profile
from vfdrig_fixtures.checking import Evidence, Glass, sweep_font
from vfdrig_suites.conformance.images import Order, image_picture
from vfdrig_suites.conformance.m7806a.drawing import VERTICAL_READINGS
from vfdrig_suites.conformance.m7806a.flashing import time_the_cursor
from vfdrig_suites.conformance.m7806a.lcd_layout import Lcd, Restart, find_cells, read_glyphs
from vfdrig_suites.conformance.typeface import Typeface

_Found = TypeVar("_Found")
_FLASH_S = 1.0  # a cursor that flashes about once a second is lit within this


class Start(NamedTuple):
    """What no datasheet says of the state after a reset."""

    display_on: bool
    cursor_on: bool


@dataclass
class Memory:
    """What this run has found of the unit, and what could not be found."""

    found: dict[str, Any] = field(default_factory=dict)
    failed_in: dict[tuple[str, str], str] = field(default_factory=dict)  # a finding and a bus, and the check it failed


@dataclass(frozen=True)
class Findings:
    """Finds the unit's cells and glyphs when a check first needs them.

    Finding something resets the module. A finding that cannot be made fails the check that asked for it.
    """

    memory: Memory
    bench: Bench
    bus: str
    restart: Restart
    glass: Glass
    evidence: Evidence
    blame_once: bool = False  # if it has failed one check on this bus, the later ones are untestable

    @property
    def profile(self) -> Profile:
        return self.bench.profile

    def cells(self, line_mode: str = "") -> Lcd:
        name = f"the LCD cells of line mode '{line_mode}'" if line_mode else "the LCD cells"
        return self._once(name, lambda: find_cells(self.restart, self.glass, self.profile, line_mode))

    def lcd(self, line_mode: str = "") -> Lcd:
        """The cells, with the printable ASCII characters."""
        first = self.cells()

        def read() -> Mapping[int, Any]:
            glyphs = read_glyphs(self.restart, self.glass, first, range(0x20, 0x7F))
            _require_legible("LCD mode", {code: glyph.dots for code, glyph in glyphs.items()})
            return glyphs

        def mirrors() -> bool:
            display = self.restart()
            display.define_udf(0, bytes([0x01] * 8))
            display.write_at(0, b"\x00")
            return bool(first.cells[0][0].cut(self.glass.read())[0, 0])

        glyphs = self._once("the LCD characters", read)
        return replace(
            self.cells(line_mode),
            glyphs=glyphs,
            mirrors_udfs=self._once("the bits of a UDF", mirrors),
            flashes_within_s=self._once("the cursor's rate", lambda: time_the_cursor(self.restart(), self.glass)),
        )

    def keeps_graphics(self) -> bool:
        """Whether graphics outlast 0CH, which ends graphic mode."""

        def find() -> bool:
            display = self.restart()
            display.show(display.reach)
            display.control(on=True)
            return bool(display.reach.cut(self.glass.read()).all())

        return self._once("what 0CH does to graphics", find)

    def clears_graphics(self) -> bool:
        """Whether 01H darkens the dots between the cells too."""

        def find() -> bool:
            display = self.restart()
            display.show(display.reach)
            display.clear()
            return not self.glass.read().any()

        return self._once("what 01H does to graphics", find)

    def clear_keeps_entry_shift(self) -> bool:
        """Whether the display still shifts with each byte after 07H and 01H."""

        def find() -> bool:
            lcd, display = self.lcd(), self.restart()
            display.entry_mode(shift=True)
            display.clear()
            display.write_at(5, "H")
            places = {"kept": lcd.text(0, 4, "H"), "ended": lcd.text(0, 5, "H")}
            return self.glass.shows_one_of({**places}, "an H written in cell 6 after 07H and 01H") == "kept"

        return self._once("what 01H does to the entry shift", find)

    def reads_in_4_bit(self) -> bool:
        """Whether its datasheet has such reads, and they work on this bus. Another check judges a unit without."""

        def find() -> bool:
            display = self.restart()
            if self.bus.endswith("-8"):
                display.send([Token(0x20, command=True), Token(0x00)])
            display.write("Read")
            display.set_dd_address(0)
            return display.read(4) == b"Read"

        is_stated = self.profile.lcd and self.profile.lcd.reads_in_4_bit and self.bus.endswith(("-4", "-8"))
        return bool(is_stated) and self._once("its 4-bit reads", find)

    def start(self) -> Start:
        """What shows after a start, with nothing sent. Only asynchronous mode is said to have the cursor on."""

        def find() -> Start:
            self.restart()  # the rig learns here how this unit wants to be read
            display = cast(Driver7806A, self.bench.driver).attach(self.bus, power_cycle=self.bench.power.is_switched)
            display.wait_for_light()
            has_cursor = is_asynchronous or any(frame.dots.any() for frame in self.glass.viewer.film(_FLASH_S, every=4))
            display.write("H")
            return Start(display_on=bool(self.glass.read().any()), cursor_on=has_cursor)

        is_asynchronous = self.bus in ("uart", "rs232")
        return self._once(f"how it starts {'in' if is_asynchronous else 'outside'} asynchronous mode", find)

    def image_orders(self) -> dict[str, Order]:
        def find() -> str:
            area, data = Area.sized(0, 0, 2, 9), b"\xa4\x80\x5b\x00"
            self.restart().image_bytes(area, "v", data)
            pictures: dict[str, Picture] = {
                name: image_picture(area, orders["v"], data) for name, orders in VERTICAL_READINGS.items()
            }
            return self.glass.shows_one_of(pictures, "a 'v' image")

        vertical = VERTICAL_READINGS[self._once("the order of 'v'", find)]
        return {"H": "horizontal-across", "h": "horizontal-down", **vertical}

    def typeface(self, font: str) -> Typeface:
        size = self.profile.fonts[font]
        if size.doubled_from:
            return self.typeface(size.doubled_from).doubled()

        def read() -> Typeface:
            earlier = len(self.evidence.problems)
            glyphs = sweep_font(self.restart(), self.glass, self.evidence, font, size.codes)
            if len(self.evidence.problems) > earlier:
                raise ModuleError(self.evidence.problems.pop())
            _require_legible(f"font {font}", glyphs)
            return Typeface(size.width, size.height, glyphs)

        return self._once(f"the glyphs of font {font}{self._without_reads()}", read)

    def _without_reads(self) -> str:
        """Glyphs that were found where FEH and FFH draw nothing must not serve a bus on which they do."""
        if self.bus not in ("spi", "uart"):
            return ""
        bare = self._once(f"its reads over {self.bus}", lambda: cast(PrefixedBus, self.restart().bus).bare_reads)
        return ", without FEH and FFH" if bare else ""

    def _once(self, name: str, find: Callable[[], _Found]) -> _Found:
        if name not in self.memory.found:
            if self.blame_once and (check := self.memory.failed_in.get((name, self.bus))):
                raise UntestableError(f"this needs {name}, which the unit did not show in {check}")
            try:
                self.memory.found[name] = find()
            except ModuleError:
                self.memory.failed_in.setdefault((name, self.bus), self.evidence.result.id)
                raise
        return cast(_Found, self.memory.found[name])


def _require_legible(where: str, glyphs: Mapping[int, Any]) -> None:
    """Blank or identical letters would let any text pass for any other."""
    shapes = {glyphs[ord(character)].tobytes() for character in " " + string.ascii_uppercase}
    if glyphs[ord(" ")].any() or len(shapes) <= len(string.ascii_uppercase):
        raise ModuleError(f"{where} does not draw a blank for a space and a different shape for each of A-Z")
