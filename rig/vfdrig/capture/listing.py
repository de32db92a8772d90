"""The replay's report, as lines of plain ASCII."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from vfdrig.capture._study import Line
from vfdrig.capture.commands import Decoded, Entry
from vfdrig.capture.cycles import Traffic
from vfdrig.capture.findings import Finding, duration
from vfdrig.capture.player import LONGEST_POLL_NS, Playback
from vfdrig.dots import Area

_SHOWN_BYTES = 6
_STROBED_LIBERTIES = (
    "Times are in steps of 33.3 ns, and each change of the lines adds a pin command (150 to 500 ns).",
    "So a short strobe or a short wait is reproduced, but a broken set-up or hold time is not.",
)


def _stamp(time_ns: float) -> str:
    return f"{time_ns / 1e6:14.6f} ms"


def capture_lines(traffic: Traffic) -> Iterator[str]:
    four_bit = any(len(transfer.strobes) == 2 for transfer in traffic.meant or traffic.transfers)
    yield (
        f"Host: {'i80' if traffic.i80 else 'M68'}, {4 if four_bit else 8}-bit, {len(traffic.transfers)} bytes, "
        f"sampled every {duration(traffic.period_ns)}"
    )
    channels = traffic.capture.channels
    yield _channel_line(channels)
    if not traffic.i80 and "R/W" not in channels:
        yield "There is no R/W channel, so R/W is taken as tied low."
    if "D0" not in channels:
        yield "There are no channels for D0-D3, so they are taken as low."
    yield from traffic.notes


def _channel_line(channels: Mapping[str, str]) -> str:
    return "Channels: " + ", ".join(f"{signal}={name!a}" for signal, name in channels.items())


def command_lines(entries: list[Entry]) -> Iterator[str]:
    yield "Commands (! is RS low):"
    yield from (_row(_line(entry)) for entry in entries)


def _line(entry: Entry) -> Line:
    mark = "!" if entry.kind in ("command", "status") else " "
    return Line(entry.time_ns, mark + _first_bytes(entry.values), _meaning(entry))


def _first_bytes(values: bytearray) -> str:
    return values[:_SHOWN_BYTES].hex(" ").upper() + (" ..." if len(values) > _SHOWN_BYTES else "")


def _row(line: Line) -> str:
    return f"{_stamp(line.time_ns)}  {line.shown:23} {line.meaning}"


def _meaning(entry: Entry) -> str:
    count, in_hex = len(entry.values), entry.values.hex(" ").upper()
    return {
        "command": entry.meaning,
        "text": f"Write '{''.join(map(_character, entry.values))}'",
        "rows": f"Write to CG RAM: {in_hex}",
        "image": f"Image data, {count} byte{'s' * (count != 1)}",
        "status": f"Read the status{f' {count} times' * (count > 1)}: {'busy' if entry.values[-1] & 0x80 else 'ready'}",
        "read": f"Read data: {in_hex}",
    }[entry.kind]


def _character(code: int) -> str:
    if code < 0x10:
        return f"<UDF {code:X}>"
    return chr(code) if 0x20 <= code < 0x7F else f"<{code:02X}H>"


def finding_lines(findings: list[Finding], period_ns: float) -> Iterator[str]:
    """Each in order of time."""
    yield _tally(findings)
    yield from map(_place, sorted(finding for finding in findings if finding.kind != "unresolved"))
    yield from _unresolved_lines(findings, period_ns)


def _tally(findings: list[Finding]) -> str:
    counts = Counter(finding.kind for finding in findings if finding.kind != "unresolved")
    tally = ", ".join(f"{count} {kind}" for kind, count in sorted(counts.items()))
    return f"Findings about the host, as advice: {tally or 'none'}"


def _place(finding: Finding) -> str:
    return f"{_stamp(finding.time_ns)}  {finding.kind:12} {finding.rule}: {finding.detail}"


def _unresolved_lines(findings: list[Finding], period_ns: float, *, everything: bool = False) -> Iterator[str]:
    unresolved: dict[str, list[Finding]] = {}
    for finding in findings:
        if finding.kind == "unresolved":
            unresolved.setdefault(finding.rule, []).append(finding)
    if unresolved:
        yield ""
        which = " (the first place of each)" * (not everything)
        yield f"Too close to tell with a sample every {duration(period_ns)}, by which any time may be off{which}:"
    for places in sorted(unresolved.values()):
        more = f" (and {len(places) - 1} more)" * (len(places) > 1 and not everything)
        for finding in places if everything else places[:1]:
            yield f"{_stamp(finding.time_ns)}  {finding.rule}: {finding.detail}{more}"


def playback_lines(playback: Playback, liberties: Sequence[str] = _STROBED_LIBERTIES) -> Iterator[str]:
    yield "Played with the captured timing, except:"
    yield from (f"  {liberty}" for liberty in liberties)
    if playback.pauses_added:
        yield f"  Pauses added for USB, since the host leaves the module no idle time: {playback.pauses_added}."
    if playback.idles_shortened:
        yield (
            f"  Idle gaps shortened to {duration(playback.longest_idle_ns)}: {playback.idles_shortened}, "
            f"by {duration(playback.idle_dropped_ns)} in all."
        )
    if playback.polls_lengthened:
        yield f"  Waits for the busy signal lengthened to this model's busy time: {playback.polls_lengthened}."
    if playback.polls_unanswered:
        yield (
            f"  Busy polls given up after {duration(LONGEST_POLL_NS)}: {playback.polls_unanswered}. "
            "The real host might wait for ever there."
        )


def ending(decoded: Decoded, flashing: Area | None) -> str:
    """What the picture alone does not say."""
    if flashing:
        where = f"{flashing.left},{flashing.top} to {flashing.right},{flashing.bottom}"
        return f"The flashing cursor is on, at dots {where}. The picture is that of its dark phase."
    if decoded.cursor_flashes:
        return "The host left the flashing cursor on, but no dot flashes: it may be beyond the end of a line."
    return "" if decoded.display_on else "The host left the display turned off."
