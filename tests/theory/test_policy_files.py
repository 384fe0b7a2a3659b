import json

import numpy as np
import pytest
from language.octave import needs_dynare, run_dynare

import zsolve as zs
from zsolve.cli import main

FILE = """
var pi x i g d c; varexo e f; parameters betta kappa w a;
betta = 0.99; kappa = 0.1275; w = 0.25; a = {inertia};
model(linear);
pi = (1 - a)*betta*pi(+1) + a*pi(-1) + kappa*x + 0.1*g + c;
x = x(+1) - (i - pi(+1)) + f;
d = a*d(-1) + g - 0.3*x;
c = 0.5*c(-1) + e;
end;
shocks; var e = 1; var f = 1; end;
planner_objective {objective};
{command}(instruments=(i, g), planner_discount=betta{options});
"""
LOSS = "pi^2 + w*x^2 + 0.1*i^2 + 0.2*g^2 + 0.3*d^2 + 0.1*pi*x"
COMMANDS = {"ramsey_model": "", "discretionary_policy": ", discretionary_tol=1e-13, irf=0, noprint, nomoments"}


def text(command, inertia=0.4, objective=LOSS):
    return FILE.format(command=command, options=COMMANDS.get(command, ""), inertia=inertia, objective=objective)


def written(folder, *arguments, **options):
    path = folder / f"policy{len(list(folder.iterdir()))}.mod"
    path.write_text(text(*arguments, **options))
    return path


@needs_dynare
def test_both_policies_agree_with_dynare(tmp_path):
    found = run_dynare({command: text(command) for command in COMMANDS}, tmp_path)
    for command in COMMANDS:
        theirs = np.reshape(found[command]["irf"], (6, -1, 2))[:, :6]
        assert zs.load(written(tmp_path, command)).solve_numeric().irf(6).values == pytest.approx(theirs, abs=1e-8)


@pytest.mark.parametrize("command", [*COMMANDS, "ramsey_policy"])
def test_values_may_change_after_loading(command, tmp_path):
    model, fresh = zs.load(written(tmp_path, command)), zs.load(written(tmp_path, command, inertia=0.2))
    expected = fresh.solve_numeric().irf(6).values
    assert model.variables == ("pi", "x", "i", "g", "d", "c")
    assert np.abs(model.solve_numeric().irf(6).values - expected).max() > 0.01
    assert model.solve_numeric({"a": 0.2}).irf(6).values == pytest.approx(expected)
    assert model.replace(values={"a": 0.2}).solve_numeric().irf(6).values == pytest.approx(expected)
    with pytest.raises(zs.ZsolveError, match="not bounded below"):
        model.solve_numeric({"w": -1})


@pytest.mark.parametrize("command", COMMANDS)
def test_the_model_is_written_out_with_its_first_order_conditions(command, tmp_path):
    model = zs.load(written(tmp_path, command))
    model.to_mod(tmp_path / "plain.mod")
    assert zs.equivalent(zs.load(tmp_path / "plain.mod").solve_numeric(), model.solve_numeric()).same_responses


def test_a_concave_objective_is_maximised(tmp_path):
    welfare, loss = (zs.load(written(tmp_path, "ramsey_model", objective=one)) for one in (f"-({LOSS})", LOSS))
    assert welfare.solve_numeric().expected_loss == pytest.approx(loss.solve_numeric().expected_loss)
    assert "maximised" in welfare.notes[-1]


def test_the_discount_factor_is_one_by_default(tmp_path):
    path = tmp_path / "undiscounted.mod"
    path.write_text(text("ramsey_model").replace(", planner_discount=betta", ""))
    model, nearly = zs.load(path), tmp_path / "nearly.mod"
    nearly.write_text(text("ramsey_model").replace("discount=betta", "discount=0.99999999"))
    assert "does not discount" in model.notes[-1]
    assert model.solve_numeric().expected_loss == pytest.approx(zs.load(nearly).solve_numeric().expected_loss)


def test_a_unit_root_needs_discounting(tmp_path):
    path = tmp_path / "level.mod"
    path.write_text(
        text("ramsey_model", inertia=1, objective="pi^2 + x^2 + g^2").replace(", planner_discount=betta", "")
    )
    with pytest.raises(zs.ZsolveError, match="planner_discount"):
        zs.load(path).solve(symbols=[])


@pytest.mark.parametrize("command", COMMANDS)
def test_the_command(command, tmp_path, capsys):
    path = written(tmp_path, command, inertia=0, objective="pi^2 + w*x^2 + g^2")
    main(["solve", str(path), "--json", "--irf", "2", "--set", "w=1", "--symbols"])
    record = json.loads(capsys.readouterr().out)
    assert (record["verdict"], record["variables"]) == ("unique", ["pi", "x", "i", "g", "d", "c"])
    main(["solve", str(path), "--numeric"])
    assert "targeting rule" in capsys.readouterr().out


@pytest.mark.filterwarnings("error")
def test_a_product_that_dynare_drops_under_discretion_warns(tmp_path):
    with pytest.warns(zs.ZsolveWarning, match="Dynare 5 drops it"):
        zs.load(written(tmp_path, "discretionary_policy", objective=f"{LOSS} + 0.01*x*g"))
    zs.load(written(tmp_path, "discretionary_policy", objective=f"{LOSS} + 0.01*i*g"))
    zs.load(written(tmp_path, "ramsey_model", objective=f"{LOSS} + 0.01*x*g"))
