"""Whether the unit keeps what it is given, for every family.

Every frame and every check before these has had its eye on that. They take time only if something was seen.
"""

from vfdrig.bench import Bench
from vfdrig.dots import ALL, NOTHING
from vfdrig.harness.links import CONTACT_OR_PIN
from vfdrig.protocol import Display
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import gathers, verifies
from vfdrig_fixtures.plugin import Session
from vfdrig_reports.causes import causes
from vfdrig_reports.kinds import Kind

pytestmark = gathers
_IDLE_WAITS_S = (1, 3, 6)
_SENDING_S, _MOST_CONNECTIONS = 2.0, 10
_ENOUGH_LOSSES = 2
# A lost byte can shift or smear a picture so that it looks like almost any fault of the glass.
_MAY_BE_PASSING = Kind.BUS.up_to(Kind.BEHAVIOUR)


def resets_when_left_alone(bench: Bench) -> bool:
    """Twice, since a lost byte can spoil the marker as well."""
    lost = 0
    for wait_s in _IDLE_WAITS_S:
        while bench.marker.leave(bench.connect()):
            bench.wait(wait_s)
            if bench.marker.take_back():
                break
            if (lost := lost + 1) == _ENOUGH_LOSSES:
                return True
    return False


def batches_spoiled_and_sent(bench: Bench) -> tuple[int, int]:
    """Send batches of bytes for a while, and count those of which not all arrived."""
    spoiled = sent = 0
    left_s = _SENDING_S  # which leaves out connecting, since that may wait for a cold tube
    for _ in range(_MOST_CONNECTIONS):
        if left_s <= 0 or _ENOUGH_LOSSES <= spoiled < sent:
            break
        is_whole, began_s = bench.marker.leave(bench.connect()), bench.clock.now()
        while is_whole and bench.clock.now() - began_s < left_s:
            is_whole = bench.marker.carries_bytes()
            spoiled, sent = spoiled + (not is_whole), sent + 1
        left_s -= bench.clock.now() - began_s
    return spoiled, sent


@verifies("unit.keeps-state")
def test_it_neither_resets_nor_loses_bytes(bench: Bench, rig_session: Session, evidence: Evidence) -> None:
    bench.marker.take_back()
    was_lost, doubts = bench.marker.was_lost, bench.viewer.doubts
    failed = {cause.kind for cause in causes(rig_session.recorder.record)}
    if not (was_lost or doubts.wrong_pictures or doubts.wants_watching or failed & _MAY_BE_PASSING):
        return
    spoiled, sent = batches_spoiled_and_sent(bench)
    loses_bytes = 0 < spoiled < sent  # a bus that carries nothing has failed its own check
    if (was_lost or loses_bytes) and resets_when_left_alone(bench):
        evidence.fail("the module resets by itself: left alone, it forgets what it was sent", Kind.SELF_RESET)
    elif loses_bytes:
        told = f"the module missed a byte in {spoiled} of {sent} batches; if a line is at fault, {CONTACT_OR_PIN}"
        evidence.fail(told, Kind.LOST_BYTES)
    elif was_lost and not spoiled:
        evidence.fail("the module reset itself or lost a byte during the run, though not again", Kind.SELF_RESET)


@verifies("glass.steady")
def test_the_light_stands_still(running_display: Display, glass: Glass, evidence: Evidence) -> None:
    viewer = glass.viewer
    least_s, most_s = viewer.session.lateness.measured_s or (0, 0)
    waited_ms = 1e3 * viewer.session.lateness.wait_s
    if viewer.has_leds:
        evidence.note("glass:delay", min(waited_ms, 1e3 * most_s), "ms", interval=(1e3 * least_s, 1e3 * most_s))
    else:
        evidence.not_tried("how late the glass is, which takes LEDs to tell from the camera's lag")
    if viewer.doubts.wants_watching or viewer.doubts.may_blink(when_lit=True):
        evidence.step("watch the lit glass for longer, since its light has varied")
        viewer.look_for_hidden_flicker(running_display.show)
        running_display.show(ALL)
        viewer.look_into(ALL.on(running_display.grid))
    if viewer.doubts.may_blink(when_lit=False):
        evidence.step("watch the dark glass for longer, since a dot has been half lit")
        running_display.show(NOTHING)
        viewer.look_into(NOTHING.on(running_display.grid))
