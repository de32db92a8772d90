"""Whether two runs say the same of a failure. No two measure quite the same, so their words cannot just be compared."""

import math
import re

from vfdrig_reports.diff.repeatability import drift_share

_UNIT = r"(?:ns|us|ms|s|mA|V|kHz|baud)\b"
# A number with a decimal point or a unit was measured. Any other is a count, a place or a code, and must be the same.
_MEASURED = re.compile(rf"(?<![\w.])(\d+\.\d+|\d+(?=(?: to [\d.]+)? {_UNIT}|%))(?=(?:(?: to [\d.]+)? ({_UNIT}))?)")


def say_the_same(one: str, other: str) -> bool:
    """Whether two messages differ only in measured values, and in those by no more than one unit drifts."""
    if _MEASURED.sub("#", one) != _MEASURED.sub("#", other):
        return False
    pairs = zip(_MEASURED.findall(one), _MEASURED.findall(other), strict=False)
    return all(math.isclose(float(now), float(then), rel_tol=drift_share(unit)) for (now, unit), (then, _) in pairs)
