"""What changed between two runs."""

from vfdrig_reports.diff.comparing import compare
from vfdrig_reports.diff.messages import say_the_same
from vfdrig_reports.diff.output import diff_html, diff_json, diff_lines
from vfdrig_reports.diff.repeatability import Likeness, MarginChange, drift_share, scatter
from vfdrig_reports.diff.spread import Spreads

__all__ = [
    "Likeness",
    "MarginChange",
    "Spreads",
    "compare",
    "diff_html",
    "diff_json",
    "diff_lines",
    "drift_share",
    "say_the_same",
    "scatter",
]
