"""Following a 7806A's state from its bytes (32699 F1, section 6; Software Commands of 43203 Iss 4 and 11120 Iss 2)."""

from typing import NamedTuple

from vfdrig.harness.links import Byte
from vfdrig.protocol.bytestring import Token
from vfdrig.protocol.m7806a import READ_CURSOR, READ_DATA, RS_LOW, UNLISTED
from vfdrig.protocol.tracker import Completed, Step, Tracker, on_off
from vfdrig.spec import Profile

_PARAMETERS = {0x20: 1, 0x30: 1, 0xF0: 2, 0xF1: 5, 0xF2: 1, 0xF4: 1, 0xF5: 0, 0xF6: 1, 0xF7: 0, 0xF8: 1}
_FIRST_PORT_COMMAND = 0xF4
_LCD, _FUNCTION_SET, _DATA, _GRAPHICS = (
    f"timing.busy-{group}" for group in ("lcd-commands", "function-set", "data", "graphics")
)
_SHOWS_BUSY = {"spi": "spi.module-busy", "uart": "uart.module-busy", "rs232": "uart.module-busy"}
_AFTER_A_RESET = {
    "direction": "up", "entry_shift": "off", "shifted": "off", "target": "dd-ram", "mode": "lcd", "luminance": "full",
    "width": "8",
}  # fmt: skip


class SerialReadings(NamedTuple):
    """How a unit reads the lines of its datasheet that are unclear about the serial buses."""

    prefix_is_data: bool  # 0FH among parameters and image bytes
    bare_reads: bool  # FEH and FFH read without the prefix
    takes_fillers: bool  # on SPI, the byte that clocks a reply out counts


class Tracker7806A(Tracker):
    """The `Tracker` of a 7806A."""

    obeys_hb = "uart.host-busy"

    def __init__(self, profile: Profile, bus: str, readings: SerialReadings, *, on_pin_3: bool = False) -> None:
        """`on_pin_3` says that a parallel bus waits on BUSY, and not on the flag."""
        super().__init__({**_AFTER_A_RESET, "bus": bus})
        assert profile.lcd
        self.shows_busy = _SHOWS_BUSY.get(bus, "jumper.pin-3-busy" if on_pin_3 else "parallel.busy-flag")
        self._profile, self._lcd, self._readings = profile, profile.lcd, readings
        self._is_serial = bus in _SHOWS_BUSY
        self._is_prefixed = self._port_answers = False
        self._sent, self._owed = b"", 0  # the command that is open, without its data, and the bytes that it lacks
        self._name, self._began_in = "", self.state

    def take(self, byte: Byte, bits: int = 8) -> Step:
        value, is_command = byte.value, byte.command
        if not self._is_serial:
            self.is_sure &= str(bits) == self.state["width"]
            return self._command(value) if is_command else self._data(value)
        is_command, self._is_prefixed = self._is_prefixed, False
        is_open = bool(self._owed) and self._sent[0] >= 0xF0  # a luminance byte is never 0FH
        if value in (READ_DATA, READ_CURSOR) and is_command != self._readings.bare_reads and not is_open:
            return self._serial_read(Token(value, is_command))
        if value == RS_LOW and not is_command and not (is_open and self._readings.prefix_is_data):
            self._is_prefixed = True
            return Step(None)
        return self._command(value) if is_command else self._data(value)

    def take_filler(self, byte: Byte) -> Step:
        if self.owed_replies and not self._readings.takes_fillers:
            return Step(Token(byte.value))
        return self.take(byte)._replace(limit_us=None)

    def take_read(self, *, status: bool) -> Step:
        self.is_sure &= (self.state["width"] == "8" or self._lcd.reads_in_4_bit) and not self._owed
        if status:
            return Step(None, "status", completed=(Completed("status", self.state),))
        if self._port_answers:
            self._port_answers = False
            return Step(None)
        completed = self._read()
        limit_us = self._limit_us("lcd-read", shifts=True) if self.state.get("mode") == "lcd" else None
        return Step(None, "read", limit_us, _DATA, completed)

    def _serial_read(self, token: Token) -> Step:
        """FEH and FFH have no figure."""
        self.is_sure &= not self._owed
        self.owed_replies += 1
        if token.value == READ_CURSOR:
            return Step(token, "status", completed=(Completed("status", self.state),))
        return Step(token, "read", completed=self._read())

    def _read(self) -> tuple[Completed]:
        completed = Completed("read", self.state)
        self._shift_with_data()
        return (completed,)

    def _command(self, code: int) -> Step:
        """Follow a command's first byte."""
        token, self._began_in, self._port_answers = Token(code, command=True), self.state, code in (0xF5, 0xF7)
        self.is_sure &= not self._owed and self._is_listed(code)
        self._sent, self._owed, self._name = bytes([code]), _PARAMETERS.get(code, 0), _name_of(code)
        if not self._is_listed(code):
            return Step(token)
        if code < 0xF0:
            self._lcd_command(code)
        if code >= _FIRST_PORT_COMMAND:
            return self._step(token, None, "")
        if code >= 0xF0:
            return self._step(token, "parameter" if code == 0xF1 else self._name, _GRAPHICS)
        return self._step(token, _figure_of(code), _FUNCTION_SET if code in (0x20, 0x30) else _LCD)

    def _is_listed(self, code: int) -> bool:
        if code >= _FIRST_PORT_COMMAND:
            return code in _PARAMETERS and not self._is_serial
        if code >= 0xE8:
            return code in _PARAMETERS or (code <= 0xE9 and self._lcd.area_select)
        return code != 0 and code not in UNLISTED

    def _lcd_command(self, code: int) -> None:
        self.change(mode="lcd")
        if code >= 0xE8:
            self.change(area="bottom" if code == 0xE9 else "top")
        elif code >= 0x40:
            self.change(target="dd-ram" if code >= 0x80 else "cg-ram")
        elif code >= 0x20:
            self.change(width="4" if code == 0x20 and not self._is_serial else "8")
        elif code >= 0x18:
            self.change(shifted="on")
        elif 0x08 <= code <= 0x0F:
            self.change(display=on_off(code & 4), cursor=on_off(code & 1))
        elif 0x04 <= code <= 0x07:
            self.change(direction="up" if code & 2 else "down", entry_shift=on_off(code & 1))
        elif code <= 0x02:
            self.change(target="dd-ram", shifted="off", area=None)
            if code == 0x01:
                self.change(direction="up")

    def _data(self, value: int) -> Step:
        token, self._port_answers = Token(value), False
        if not self._owed:
            self._name, self._began_in = "write", self.state
            if self.state.get("mode") != "lcd":
                return self._step(token, "graphic-write", _GRAPHICS)
            self._shift_with_data()
            return self._step(token, "lcd-write", _DATA)
        self._owed -= 1
        code = self._sent[0]
        if len(self._sent) > _PARAMETERS[code]:
            return self._step(token, "graphic-write" if code == 0xF1 else None, _GRAPHICS)
        self._sent += bytes([value])
        if code >= _FIRST_PORT_COMMAND:
            self._port_parameter(code, value)
            return self._step(token, None, "")
        if code < 0xF0:
            self.change(luminance="dimmed" if value else "full")
            return self._step(token, self._name if value < len(self._profile.luminance_steps) else None, _FUNCTION_SET)
        if self._owed:
            return self._step(token, "parameter", _GRAPHICS)
        if code == 0xF2:
            self._select(chr(value))
        else:
            self.change(mode="graphic")
        if code == 0xF1:
            self._area(*self._sent[1:])
        return self._step(token, f"{code:02X}", _GRAPHICS)

    def _port_parameter(self, code: int, value: int) -> None:
        if code == 0xF8:
            self._owed = value
        elif code == 0xF4 and value & 0x80:
            self.change(port="io", handshake=None)
        elif code == 0xF4:
            self.change(port="uart" if value & 0x40 else "spi", handshake=on_off(value & 0x10))

    def _select(self, letter: str) -> None:
        """Follow F2H. Only the 160x64D's datasheet says that some letters do not start graphic mode."""
        is_stated, mode = self._lcd.area_select, self.state.get("mode")
        if letter in self._lcd.line_modes:
            self._name = "F2-lines"
            self.change(lines=letter, mode="lcd" if is_stated else None)
        elif letter in "Dd" and letter in self._profile.fonts:
            self._name = "F2-lcd-font"
            self.change(font="D", mode=mode if is_stated or mode == "graphic" else None)
        elif letter in self._profile.fonts:
            self._name = "F2-font"
            self.change(font=letter.upper(), mode="graphic")
        elif letter in "12":
            self._name = "F2-spacing"
            self.change(spacing=letter, mode="graphic")
        else:
            self._name = "F2-proportional"
            self.is_sure &= letter in self._profile.font_options
            self.change(proportional=on_off(letter == "P"), mode="graphic")

    def _area(self, left: int, top: int, right: int, bottom: int, action: int) -> None:
        """Follow F1H, which may announce image data."""
        letter, width, height = chr(action), right - left + 1, bottom - top + 1
        self._name = f"F1-{letter}"
        self.is_sure &= letter in "FCIOoHhVv" and min(width, height) > 0
        if letter in "HhVv" and min(width, height) > 0:
            self._owed = -(-width // 8) * height if letter in "Hh" else -(-height // 8) * width

    def _shift_with_data(self) -> None:
        if self.state["entry_shift"] == "on" and self.state["target"] == "dd-ram":
            self.change(shifted="on")

    def _step(self, token: Token, figure: str | None, requirement: str) -> Step:
        limit_us = self._limit_us(figure, shifts=self._name == "write") if figure else None
        completed = () if self._owed else (Completed(self._name, self._began_in),)
        return Step(token, self._name, limit_us, requirement, completed)

    def _limit_us(self, figure: str, *, shifts: bool) -> float:
        """The extras are granted whenever their bit may be set, even where the cursor is hidden or nothing shifts."""
        names = [figure]
        if not self._began_in.get("cursor") == self.state.get("cursor") == "off":
            names.append("cursor-extra")
        if shifts and self.state["entry_shift"] == "on":
            names.append("shift-extra")
        return sum(self._profile.figure(f"busy:{name}") for name in names)


def _name_of(code: int) -> str:
    """A command's name: its code, or the first of those that differ only in an address or an unused bit."""
    if 0x40 <= code < 0xE8:
        return "80" if code >= 0x80 else "40"
    return f"{code & ~0x02 if 0x08 <= code <= 0x0F else code:02X}"


def _figure_of(code: int) -> str:
    """The name of an LCD command's busy time."""
    if code >= 0x80:
        return "80"
    if 0x04 <= code <= 0x0F:
        return "08" if code >= 0x08 else "04"
    return _name_of(code)
