"""How long a drawing takes to reach the glass. No datasheet says; a multiplexed tube shows it a part at a time."""

import math
from dataclasses import dataclass

QUICK_S, LAWFUL_S, LONGEST_S = 0.002, 0.032, 0.1
WAITS_S = (QUICK_S, 0.008, 0.016, 0.024, LAWFUL_S, 0.05, LONGEST_S)  # that are tried
_LEAST_LATE_DOTS = 3


@dataclass
class Lateness:
    """The wait after each drawing, before a frame may show it."""

    wait_s: float = QUICK_S
    measured_s: tuple[float, float] | None = None  # the glass's delay lies between these, once that is known
    # Of a glass that seems quick: from the start of a drawing to the arrival of the first frame that showed it whole.
    # The wait proves less, since a shutter reaches some dots long after it, and a frame may miss its aim.
    proven_s: float = math.inf

    @property
    def is_late(self) -> bool:
        """Whether the glass has not proved quick. A late one may now and then be later than was measured."""
        return self.proven_s == math.inf

    @property
    def haste_s(self) -> float:
        """A frame that arrives within this time of a drawing may lawfully show the glass before it."""
        return self.proven_s if self.wait_s < LAWFUL_S else 0

    def may_explain(self, wrong_dots: int) -> bool:
        """Whether so many wrong dots in a hasty frame may be the glass's lateness. A few alone have blinked."""
        return wrong_dots >= (1 if self.is_late else _LEAST_LATE_DOTS)

    def be_patient(self) -> None:
        self.wait_s = max(self.wait_s, LAWFUL_S)
