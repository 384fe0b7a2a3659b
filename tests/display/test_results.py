import json
import pickle
import re

import numpy as np
import pytest
import sympy as sp
from cases import CASES, build
from pages import concrete, require_true_page

import zsolve as zs
from zsolve import z
from zsolve.display.json_records import solution_record
from zsolve.display.solution.impulses import responses_text

SOLVABLE = [name for name, case in CASES.items() if case["verdict"] != "none"]


@pytest.mark.parametrize("name", [*SOLVABLE, "the shipped New Keynesian model"])
def test_the_printed_solution_is_the_solution(name, solved):
    require_true_page(solved(name) if name in CASES else zs.example("new_keynesian").solve())


def test_famous_solutions_read_as_in_the_books():
    assert "π_t = −(1/α) θ_t" in repr(zs.example("leeper").solve())
    assert "x_t = −(1 − βρ)Λ v_t" in repr(zs.example("new_keynesian").solve())
    assert "y_t = β x_t + ψ y_{t−1} + θ E_{t−1} y_{t+1} + e_t" in repr(build("hoffman_3"))


def test_a_process_that_is_not_fundamental_is_not_inverted():
    model = zs.Model.from_equations(["p = beta*p(+1) + x"], "p", "x", values={"beta": 0.9}, wold={"x": "1 + 2*z"})
    assert re.search(r"p_t = .*ε_\{x,t\}", repr(model.solve()))


def test_constants_are_not_dropped_in_silence(solved):
    model = zs.Model.from_equations(["y = 2 + 0.5*y(-1) + e"], "y", "e")
    assert "deviations" in repr(model.solve()) and "deviations" not in repr(solved("no_leads"))


def test_derived_parameters_that_appear_are_defined():
    values = {"a": "1/(1 + r)", "r": 0.1, "unused": "2*r"}
    model = zs.Model.from_equations(["p = a*p(+1) + x(-1)"], "p", "x", values=values)
    text = repr(model.solve(symbols="a"))
    assert "a = 1/(1 + r)" in text and "unused" not in text and "unused = 2r" in repr(model)


@pytest.mark.parametrize("name", CASES)
def test_pages_fit(name, solved):
    solution = solved(name)
    for result in (solution.model, solution, solution.steps, solution.roots, solution.definitions, solution.point):
        text = repr(result)
        assert max(map(len, text.splitlines())) <= 90 and len(text.splitlines()) < 450
        assert not re.search(r"\*\*|Subs|Derivative|Matrix|part \d|NamedRoot", text)


def test_every_derivation_compiles_and_fits_a_standard_page(solved, pdflatex):
    pages = [solved(name).steps.to_latex() for name in CASES]
    log = pdflatex(
        "\n\n".join([r"\documentclass{article}\usepackage{amsmath}\begin{document}\sloppy", *pages, r"\end{document}"])
    )
    assert r"Overfull \hbox" not in log


def test_a_derivation_points_at_what_fails(solved):
    none, many = (" ".join(repr(solved(name).steps).split()) for name in ("leeper_both_active", "leeper_both_passive"))
    assert none.count("← fails") == 2 and "span A ⊄ span R" in none and "Hansen" not in none
    assert "span Q′ ⊄ span R′" in many and "1 direction free, in π" in many
    assert "fails" not in repr(solved("leeper_monetary").steps)


HOSTILE = ["a_b%c", "<script>alert(1)</script>", "x$y$", r"\input{/none}", "é&#~^|*[`", "利率", "a\x1b[2Jb"]


def hostile_model():
    size = len(HOSTILE)
    Gamma = sp.diag(*[1 - sp.Symbol("p<%_$") / z] * size)
    return zs.Model(Gamma, sp.ones(size, 1), variables=HOSTILE, shocks=["<i>"], values={"p<%_$": 0.5})


def test_names_stay_text(pdflatex, tmp_path):
    (tmp_path / "m.mod").write_text(
        r"var y $\write18{x}$ (long_name='<img src=x> 5% of $a_b$ \def'); varexo e ${\hat\varepsilon}$;"
        r"model(linear); [name='<b>50% & {up} \x $'] y = 0.5*y(+1) + e; end;"
    )
    models = [hostile_model(), zs.load(tmp_path / "m.mod")]
    results = [r for m in models for s in [m.solve()] for r in (m, s, s.steps, s.irf(2), m.solve_numeric())]
    for result in results:
        markdown = result._repr_markdown_()
        assert not re.search(r"<(?!/?(code|span)>)", markdown) and "write18" not in markdown
        assert markdown.replace(r"\$", "").count("$") % 2 == 0 and "\x1b" not in markdown + repr(result)
    body = "\n\n".join(result.to_latex() for result in results)
    assert not re.search(r"(?<!\\)%|\\input|\\def", body)
    pdflatex(results[0].to_latex(standalone=True).replace(r"\end{document}", body + "\n\\end{document}"))


def test_large_models_do_not_flood_the_page():
    size = 120
    model = zs.Model.from_matrices({0: np.eye(size), 1: -0.5 * np.eye(size)}, {0: np.eye(size)})
    solution = model.solve_numeric()
    for result in (model, solution, solution.irf(30), solution.roots):
        assert len(repr(result)) < 16_000 and len(result._repr_markdown_()) < 24_000
    assert "90 more equations" in repr(model) and "y_{120,t}" in model.to_text(full=True)


def test_listings_are_still_tuples_and_mappings(solved):
    solution = pickle.loads(pickle.dumps(solved("hoffman_3")))
    roots = pickle.loads(pickle.dumps(solution.roots))
    assert roots == tuple(solution.roots) and "0.4415  inside" in repr(roots)
    assert "ψ − λ + θλ² = 0" in repr(solution.definitions["lambda"])
    assert float(solution.point["theta"]) == 0.5


def test_the_command_prints_every_horizon(solved):
    responses = solved("no_leads").irf(45)
    horizon, value = responses_text(responses).splitlines()[-1].split()
    assert horizon == "44" and float(value) == pytest.approx(responses[44, 0, 0], rel=1e-4)
    assert "25 more horizons" in repr(responses)


@pytest.mark.parametrize("name", ["hoffman_3", "repeated_inside_root", "leeper_both_passive", "leeper_both_active"])
def test_records_are_json_that_sympy_reads(name, solved):
    solution = solved(name)
    record = json.loads(json.dumps(solution_record(solution._solved, None, ["a remark"]), allow_nan=False))
    assert (record["engine"], record["verdict"], record["notes"][-1]) == ("exact", CASES[name]["verdict"], "a remark")
    assert sum(root["multiplicity"] for root in record["roots"]) == sum(root.multiplicity for root in solution.roots)
    if solution.verdict == "none":
        assert record["transfer"] is None
    else:
        parsed = sp.Matrix([[sp.sympify(entry) for entry in row] for row in record["transfer"]])
        point = {sp.Symbol(key): value for key, value in record["point"].items()} | dict.fromkeys(solution.free, 1)
        assert [concrete(e, point) for e in parsed] == pytest.approx([concrete(e, point) for e in solution.transfer])
