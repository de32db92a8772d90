"""A K610A8's stories (10733 Iss 2, Software Commands): the promised state, the moves of each part, and the stage."""

from vfdrig_suites.conformance.k610a8.story.drawing_moves import write_mode
from vfdrig_suites.conformance.k610a8.story.findings import Habits, find_habits
from vfdrig_suites.conformance.k610a8.story.plots import (
    tell_of_a_stored_setting,
    tell_of_macros,
    tell_of_the_lock,
    tell_of_the_settings,
    with_the_shared_macro,
)
from vfdrig_suites.conformance.k610a8.story.retelling import RetellerK610A8
from vfdrig_suites.conformance.k610a8.story.stage import StageK610A8
from vfdrig_suites.conformance.k610a8.story.state import State
from vfdrig_suites.conformance.k610a8.story.unit_moves import brightness, hex_mode
from vfdrig_suites.conformance.k610a8.story.window_moves import select

__all__ = [
    "Habits",
    "RetellerK610A8",
    "StageK610A8",
    "State",
    "brightness",
    "find_habits",
    "hex_mode",
    "select",
    "tell_of_a_stored_setting",
    "tell_of_macros",
    "tell_of_the_lock",
    "tell_of_the_settings",
    "with_the_shared_macro",
    "write_mode",
]
