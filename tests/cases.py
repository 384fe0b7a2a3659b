"""The table of small models with known verdicts, closed forms and responses."""

import json
from pathlib import Path

import zsolve as zs

CASES = {case["name"]: case for case in json.loads(Path(__file__).with_name("cases.json").read_text())}


def build(name, **changes):
    case = CASES[name] | changes
    return zs.Model.from_equations(
        case["equations"], variables=case["variables"], shocks=case["shocks"], values=case["values"], wold=case["wold"]
    )
