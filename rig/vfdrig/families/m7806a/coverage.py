"""What there is to cover on a 7806A: the states that its datasheet names, and the commands that share each."""

from vfdrig.monitors import CoverageGoal, Excuse
from vfdrig.spec import Profile

_SWITCH = ("off", "on")
_ENTRY_MODES, _CONTROLS = ("04", "05", "06", "07"), ("08", "09", "0C", "0D")
_DATA = ("write", "read")
_DRAWING = tuple(f"F1-{letter}" for letter in "FCIOoHhVv")
_PORT = ("F4", "F5", "F6", "F7", "F8")
_EXCUSES = (
    Excuse("F[4-8] 20", "bus=spi bus=uart bus=rs232", "only a parallel bus has the port commands and a 4-bit mode"),
    Excuse("read status F5 F7", "bus=rs232", "RS232 is an input only"),
    Excuse("read status", "mode=graphic", "the datasheet gives reads for LCD mode only"),
    Excuse("status", "target=cg-ram", "the status is said to give the cursor's position, and no CG RAM address"),
    Excuse("F5 F8", "port=io", "these belong to the serial modes"),
)
_NO_NIBBLE_READS = Excuse("read status F5 F7", "width=4", "its datasheet says that 4-bit reads are not supported")


def coverage_goal(profile: Profile) -> CoverageGoal:
    lcd, has_widths = profile.lcd, "P" in profile.font_options
    assert lcd
    aspects = {
        "bus": profile.buses, "width": ("8", "4"), "mode": ("lcd", "graphic"), "display": _SWITCH, "cursor": _SWITCH,
        "direction": ("up", "down"), "entry_shift": _SWITCH, "shifted": _SWITCH, "target": ("dd-ram", "cg-ram"),
        "luminance": ("full", "dimmed"), "lines": tuple(lcd.line_modes), "area": ("top", "bottom") * lcd.area_select,
        "font": tuple(dict.fromkeys(font.upper() for font in profile.fonts)), "spacing": ("1", "2"),
        "proportional": _SWITCH * has_widths, "port": ("io", "spi", "uart"), "handshake": _SWITCH,
    }  # fmt: skip
    layout = ("E8", "E9") * lcd.area_select + ("F2-lines",) * bool(lcd.line_modes)
    fonts = ("F2-font", "F2-spacing", *("F2-proportional",) * has_widths, *("F2-lcd-font",) * ("D" in profile.fonts))
    parts = {
        "address": ("01", "02", "10", "14", "40", "80", "status", *_DATA, *layout),
        "entry mode": ("01", *_ENTRY_MODES, *_DATA),
        "display shift": ("01", "02", "18", "1C", *_DATA, *layout),
        "tube": (*_CONTROLS, "20", "30"),
        "picture": ("01", "write", *_DRAWING),
        "graphic text": ("F0", "write", *fonts),
        "port": _PORT,
    }
    excuses = _EXCUSES if lcd.reads_in_4_bit else (*_EXCUSES, _NO_NIBBLE_READS)
    return CoverageGoal(aspects, parts, excuses, erasing=("01",))
