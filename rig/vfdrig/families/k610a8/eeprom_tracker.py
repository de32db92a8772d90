"""Keeping track of a K610A8's EEPROM, changing it with as few writes as can be, and finding it again when lost."""

import contextlib
import logging
from collections.abc import Iterator

from vfdrig.errors import ModuleError, UntestableError
from vfdrig.families.k610a8.probing import probe, search
from vfdrig.families.k610a8.settings import UnitSettings, k610a8_tables
from vfdrig.families.k610a8.socket import Socket
from vfdrig.harness.links import CONTACT_OR_PIN
from vfdrig.protocol import DisplayK610A8

_log = logging.getLogger(__name__)

_BY_COMMAND = ("baud", "parity", "mode", "auto_send")  # 1BH 49H sets these
_CLOCKING = {"spi": ("edge", "bit_order"), "parallel": ("edge",)}  # only the menu sets these
_SHOWN_BY = {"spi": ("edge", "bit_order", "mode"), "uart": ("baud", "parity", "mode"), "i2c": ("mode",)}


class EepromTracker:
    """Knows what a unit's EEPROM holds, which no command reads back.

    `home` is what the unit arrived with and must leave with, and `now` is what it holds. The socket's ledger says what
    has been stored behind the tracker's back.
    """

    def __init__(self, socket: Socket) -> None:
        self._socket = socket
        self._ledger = socket.ledger
        self._menu = k610a8_tables(socket.harness.config).menu
        self.home = self.now = k610a8_tables(socket.harness.config).unit
        self.found_as: UnitSettings | None = None  # by `recover`
        self._met = self.met_mute = False
        self._lost = False  # set while a change is under way, so that it stays set if the change is cut short
        self._why_mute = ""  # why the module's settings are beyond reach

    def meet(self) -> None:
        """Learn the unit's mode, once. If it does not answer, the checks will say so."""
        if not self._met:
            self._settle_home(probe(self._socket, self.now))

    def recover(self) -> UnitSettings:
        """Bring a unit in any state to the bench file's settings, with no macros. Returns how it was found."""
        self._socket.harness.require_wiring(self.home.interface)
        self._why_mute = ""
        found = self.found_as = self._find()
        if not self._met:
            self._settle_home(found)
        self._ledger.port = self._ledger.is_locked = None
        self._ledger.touched |= {"macros", "lock", "port"}
        if self._socket.harness.can_reset:
            self._ledger.touched.add("comms")
        self.apply(self.home)
        return found

    def restore(self) -> None:
        """Bring the unit back to `home`, if anything has been stored."""
        if self._lost or self._ledger.touched or self.now != self.home:
            if self._why_mute:
                raise ModuleError(self._why_mute)
            self.apply(self.home)

    def is_known(self, settings: UnitSettings) -> bool:
        """Whether the unit is sure to hear a link that is made for these settings."""
        return settings == self.now and not (self._lost or self.met_mute or "comms" in self._ledger.touched)

    @property
    def stored_port(self) -> int | str:
        """The port's set-up as it is now, if that is known."""
        certain = not (self._lost or self.now.locked or "lock" in self._ledger.touched)
        return self._ledger.port if certain and self._ledger.port is not None else self.now.port

    def apply(self, wanted: UnitSettings, *, keep_macros: bool = False) -> None:
        """Give the unit these settings, and undo whatever else has been stored since the last call."""
        ledger = self._ledger
        if ledger.port == self.stored_port and "lock" not in ledger.touched:
            self.now = self.now.changed(port=ledger.port)
            ledger.touched.discard("port")
        ledger.port = None
        kept = ledger.touched & {"macros"} if keep_macros else set()
        ledger.touched -= kept
        try:
            self._apply(wanted)
        finally:
            ledger.touched |= kept

    def _apply(self, wanted: UnitSettings) -> None:
        """Refuse what this bench cannot do, find the unit if it is lost, and then make the change."""
        if wanted == self.now and (self._why_mute or not (self._lost or self._ledger.touched)):
            return
        self._socket.harness.require_wiring(wanted.interface)
        if wanted.interface != self.now.interface or self._differences(wanted, _CLOCKING.get(wanted.interface, ())):
            self._socket.require_button(f"set the unit up for {describe(wanted)}")
        if self._differences(wanted, _BY_COMMAND):
            self._require_reset()
        if self._why_mute:
            raise ModuleError(self._why_mute)
        if self._lost or "comms" in self._ledger.touched:
            self._find()
        if "comms-bits" not in self._socket.readings and self._must_learn_comms_bits(wanted):
            self.learn_comms_bits()
        self._change(wanted)

    def choose(self, interface: str, **changes: object) -> None:
        """Choose an interface and its settings through the menu, and confirm them by talking to the module."""
        wanted = self.now.changed(interface=interface, **changes)
        self._socket.harness.require_wiring(interface)
        self._socket.require_button(f"choose {describe(wanted)}")
        if self._why_mute:
            raise ModuleError(self._why_mute)
        was_lost, self._lost = self._lost, True
        writes = len(changes) + 1 if interface != self.now.interface else max(len(changes), 1)
        self._press(self._menu.choosing(self.now, interface, changes), f"choose {describe(wanted)}", writes)
        self._confirm(wanted, "the menu presses; if the unit is sound, correct [menu] in the bench file")
        self._lost = was_lost

    def open_page(self, interface: str) -> None:
        """Open the menu's page of the interface in use. Reset the module within 2 s, or it selects its first item."""
        self._press(getattr(self._menu, interface), f"open the {interface} page", 1)

    def lock_by_menu(self, locked: bool) -> None:
        """Lock or unlock the EEPROM with the button, which works whatever the unit's interface is."""
        self._socket.require_button("work the menu's EEPROM lock")
        self._ledger.touched.add("lock")
        word = "lock" if locked else "unlock"
        self._press(getattr(self._menu, word), f"{word} the EEPROM", 1)
        self._socket.note_lock(locked)

    def choose_under_the_lock(self, **changes: object) -> None:
        """Choose settings of the interface in use through the menu. Raises ModuleError if the unit takes them."""
        with self.trying_the_lock():
            presses = self._menu.choosing(self.now, self.now.interface, changes)
            self._press(
                presses, f"try to choose {describe(self.now.changed(**changes))}, which the lock should prevent", 0
            )
            if probe(self._socket, self.now) != self.now:
                raise ModuleError("the menu changes the settings of a locked EEPROM")

    @contextlib.contextmanager
    def trying_the_lock(self) -> Iterator[None]:
        """For commands that go past the ledger to a locked unit. If the block fails, they may have been stored."""
        try:
            yield
        except BaseException:
            self._ledger.port = None
            self._ledger.macros.clear()
            self._ledger.touched |= {"macros", "comms", "port"}
            raise

    @contextlib.contextmanager
    def storing_comms(self, display: DisplayK610A8, also: int = 0, **changes: object) -> Iterator[UnitSettings]:
        """Send 1BH 49H with these changes and the bits of `also`, and give the settings that a reset will bring.

        The block runs before they take effect. Afterwards the unit is reset, and must answer with them.
        """
        wanted, comms = self.now.changed(**changes), self.comms_for(**changes) | also
        was_lost, self._lost = self._lost, True
        display.set_comms(comms)
        yield wanted
        self._confirm(wanted, "1BH 49H")
        self._ledger.touched.discard("comms")
        self._lost = was_lost

    def comms_for(self, **changes: object) -> int:
        """The byte for 1BH 49H that makes these changes. Until the unit has shown otherwise, it is as printed."""
        if changes:
            self._require_reset()
        return self.now.changed(**changes).comms(as_printed=self._socket.readings.get("comms-bits") != "drivers")

    def learn_comms_bits(self) -> str:
        """Find, once, which reading of 1BH 49H's byte the unit follows: "printed" or "drivers".

        08H is 57600 baud as printed, and 4800 baud with parity as drivers have it.
        """
        if "comms-bits" not in self._socket.readings:
            self._require_reset()
            clocking = {name: getattr(self.home, name) for name in _CLOCKING["spi"]}
            self.apply(self.now.changed(interface="uart", locked=False, **clocking, **self._plain_line()))
            self._lost = True
            self._socket.attach(self.now).set_comms(0x08)
            plain = self.now.changed(mode="direct", auto_send=False)
            for name, baud, parity in (("printed", 57600, "none"), ("drivers", 4800, "even")):
                if found := probe(self._socket, plain.changed(baud=baud, parity=parity)):
                    self._socket.readings["comms-bits"], self.now = name, found
                    break
            else:
                raise ModuleError("after 1BH 49H 08H the module answers neither at 57600 baud nor at 4800 with parity")
            self._ledger.touched.discard("comms")
            self._lost = False
        return self._socket.readings["comms-bits"]

    def _require_reset(self) -> None:
        """1BH 49H takes effect only at a reset, so a bench without one could neither prove a change nor undo it."""
        if not self._socket.harness.can_reset and self.now.mode != "direct":  # which nearly all of conformance needs
            raise UntestableError(f"the unit is set to {describe(self.now)}; choose direct mode in its menu")
        self._socket.harness.require_reset()

    def _plain_line(self) -> dict[str, object]:
        """The changes that give the UART known settings: none if it has them, or ones that both readings code alike."""
        unknown = self.now.comms_differ_by_reading and "comms" in self._ledger.touched
        return {"baud": 19200, "parity": "none"} if unknown else {}

    def _must_learn_comms_bits(self, wanted: UnitSettings) -> bool:
        """Whether this change sends a byte that depends on the reading, and the bench can find that out."""
        rewrites = "comms" in self._ledger.touched or self._differences(wanted, _BY_COMMAND)
        can_listen = self.now.interface == "uart" or (
            self._socket.has_button and self._socket.harness.is_wired_for("uart")
        )
        return bool(rewrites) and wanted.comms_differ_by_reading and can_listen

    def _change(self, wanted: UnitSettings) -> None:
        """Write each thing that differs, in an order that keeps the unit within reach. The lock comes last."""
        touched = self._ledger.touched
        _log.info("setting the unit to %s; to undo: %s", describe(wanted), ", ".join(sorted(touched)) or "nothing")
        self._lost = True
        if (self.now.locked or "lock" in touched) and self._ledger.is_locked is not False:
            self._socket.attach(self.now).set_lock(False)
        self.now = self.now.changed(locked=False)
        if "macros" in touched:
            self._socket.attach(self.now).erase_macros()
        # The port is never set from the parallel interface, whose data lines it is.
        if self.now.interface == "parallel":
            self._choose_interface(wanted)
        if self.now.interface != "parallel" and ("port" in touched or wanted.port != self.now.port):
            display = self._socket.attach(self.now)
            if wanted.port == "keys":
                display.scan_keys()
            else:
                display.set_port_inputs(wanted.port)
        self.now = self.now.changed(port=wanted.port)
        changes = self._differences(wanted, _BY_COMMAND)
        if changes or "comms" in touched:
            self._socket.attach(self.now).set_comms(self.comms_for(**changes))
            self._confirm(self.now.changed(**changes), "1BH 49H")
        self._choose_interface(wanted)
        if wanted.locked:
            self._socket.attach(self.now).set_lock(True)
        self.now, self._lost = wanted, False
        touched.clear()

    def _choose_interface(self, wanted: UnitSettings) -> None:
        """Go to the wanted interface and clocking through the menu.

        Clocking is put right before its interface is left, so that a killed run leaves nothing hidden.
        """
        for interface in dict.fromkeys((self.now.interface, wanted.interface)):
            changes = self._differences(wanted, _CLOCKING.get(interface, ()))
            if changes or interface != self.now.interface:
                self.choose(interface, **changes)

    def _find(self) -> UnitSettings:
        """Find the settings of a unit that may hold any: as last known, then by searching, then through the menu."""
        socket, now = self._socket, self.now
        _log.info("looking for the unit, which was last set to %s", describe(now))
        found = probe(socket, now)
        # A wrong baud rate garbles, so the UART is searched with the EEPROM locked where the menu can do that.
        if not found and not (now.interface == "uart" and socket.has_button):
            found = search(socket, now)
        if not found and socket.has_button:
            found = self._find_by_menu()
        if not found:
            self._why_mute = (
                f"the module answers no checksum request over {now.interface} at any setting, so its settings cannot "
                f"be changed or restored: it is set to another interface, its firmware is wrong, or {CONTACT_OR_PIN}"
            )
            raise ModuleError(self._why_mute)
        _log.info("the unit answers on %s", describe(found))
        self.now = found
        return found

    def _find_by_menu(self) -> UnitSettings | None:
        """Choose an interface, which the menu does from any state, and search it.

        SPI comes first, since it shows the clocking.
        """
        interface = "spi" if self._socket.harness.is_wired_for("spi") else self.home.interface
        self.lock_by_menu(False)
        self._press(self._menu.choosing(self.now, interface, {}), f"choose {interface}", 1)
        if interface == "uart":
            self.lock_by_menu(True)  # a wrong rate garbles
        found = search(self._socket, self.now.changed(interface=interface))
        if not found and interface != self.home.interface:
            self._press(self._menu.choosing(self.now, self.home.interface, {}), f"choose {self.home.interface}", 1)
        return found

    def _settle_home(self, found: UnitSettings | None) -> None:
        """Fill in the mode that the bench file leaves open, from how the unit first answered."""
        self._met, self.met_mute = True, found is None
        buffered = found is not None and found.mode == "buffer"
        if found and found.interface != "parallel":
            self._socket.readings["buffer"] = "on" if buffered else "off"
        self.home = self.home.changed(mode=self.home.mode or ("buffer" if buffered else "direct"))
        self.now = self.now.changed(mode=self.now.mode or self.home.mode)

    def _confirm(self, wanted: UnitSettings, after: str) -> None:
        """Take these settings as the unit's if it answers with them, and else raise ModuleError."""
        found = probe(self._socket, wanted)
        if found != wanted:
            heard = f"answers as {describe(found)}" if found else "does not answer"
            raise ModuleError(f"the module should be set to {describe(wanted)}, but {heard} after {after}")
        self.now = wanted

    def _press(self, presses: list[int], purpose: str, writes: int) -> None:
        self._ledger.writes += writes
        self._socket.press(presses, purpose)

    def _differences(self, wanted: UnitSettings, names: tuple[str, ...]) -> dict[str, object]:
        """Those of the named settings that are not yet as wanted, with their wanted values."""
        return {name: getattr(wanted, name) for name in names if getattr(wanted, name) != getattr(self.now, name)}


def describe(settings: UnitSettings) -> str:
    """An interface and its settings, in a few words."""
    names = _SHOWN_BY.get(settings.interface, ("edge",))
    return f"{settings.interface} ({', '.join(f'{name} {getattr(settings, name)}' for name in names)})"
