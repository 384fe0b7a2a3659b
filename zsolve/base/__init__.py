"""Errors, names, limits, pickling, progress, and what every result shares."""

from zsolve.base.arguments import horizon_count, require_choice, require_room, whole_number
from zsolve.base.errors import BudgetError, Location, ZsolveError, ZsolveWarning, did_you_mean, warn
from zsolve.base.names import (
    Named,
    NameMap,
    Names,
    counted,
    listed,
    name_of,
    position,
    quoted,
    split_names,
    unused_name,
    with_joints,
)
from zsolve.base.shown import Panels, Shown, drawn, page_of, with_latex
from zsolve.base.storage import restore, stored, stored_class

__all__ = [
    "BudgetError", "Location", "NameMap", "Named", "Names", "Panels", "Shown", "ZsolveError", "ZsolveWarning",
    "counted", "did_you_mean", "drawn", "horizon_count", "listed", "name_of", "page_of", "position", "quoted",
    "require_choice", "require_room", "restore", "split_names", "stored", "stored_class", "unused_name", "warn",
    "whole_number", "with_joints", "with_latex",
]  # fmt: skip
