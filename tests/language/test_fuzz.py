"""Any text gives a model or a ZsolveError, and well-formed text means what arithmetic says."""

import contextlib
import random
import re
from fractions import Fraction

import pytest
from language.dynare_forms import AR, FORMS, HEAD

import zsolve as zs
from zsolve.equations.parsing import parse_equations, parse_value

pytestmark = pytest.mark.filterwarnings("ignore::zsolve.ZsolveWarning")

TEXTS = [form.text for form in FORMS.values()]
TOKEN = re.compile(r"@#\w+|\w+|\s+|.", re.DOTALL)
WORDS = sorted({token for text in TEXTS for token in TOKEN.findall(text)})
WORDS += [
    "@{",
    "/*",
    "*/",
    "...",
    "\0",
    "\x0c",
    "é",
    "²",
    "٣",
    "İ",
    "1e400",
    "9" * 30,
    "^999",
    "NaN",
    "Inf",
    "z",
    "@#include",
]


def mutated(text, generator):
    tokens = TOKEN.findall(text)
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(tokens) + 1)
        other = TOKEN.findall(generator.choice(TEXTS))
        run = other[(begin := generator.randrange(len(other))) : begin + generator.randint(1, 12)]
        tokens[start : start + generator.choice([0, 1, 1, 3])] = generator.choice([[], [generator.choice(WORDS)], run])
    return "".join(tokens)


def formula(generator, depth):
    if not depth or generator.random() < 0.2:
        return generator.choice(["a", "b", "y", "y(-1)", "e", "0", "1", "2", "-1", "0.5", "999", "1e300", "1e-300"])
    shape = generator.choice(
        [
            *(f"({{}}) {operator} ({{}})" for operator in ("+", "-", "*", "/", "^", "<", "==")),
            *(f"{name}({{}})" for name in ("exp", "log", "sqrt", "abs", "tan", "asin", "norminv", "normpdf", "cbrt")),
            *("max({}, {})", "sign({})", "STEADY_STATE({})", "EXPECTATION(-1)({})", "diff({})"),
        ]
    )
    return shape.format(formula(generator, depth - 1), formula(generator, depth - 1))


def assert_model_or_placed_error(read):
    try:
        assert read().variables
    except zs.ZsolveError as error:
        assert error.location or "not a text file" in error.message


@pytest.mark.parametrize("seed", range(3))
def test_mutated_files(seed, load):
    generator = random.Random(seed)
    for _ in range(400):
        assert_model_or_placed_error(lambda: load(mutated(generator.choice(TEXTS), generator)))


def test_random_bytes(load):
    generator = random.Random(0)
    for _ in range(200):
        assert_model_or_placed_error(lambda: load(generator.randbytes(generator.randrange(60))))


@pytest.mark.parametrize("seed", range(2))
def test_random_formulas(seed, load):
    generator = random.Random(seed)
    for _ in range(100):
        value, term = formula(generator, 4), formula(generator, 3)
        with contextlib.suppress(zs.ZsolveError):
            assert load(f"{HEAD}b = 3;\na = {value};\n{AR}").values.keys() <= {"a", "b"}
        with contextlib.suppress(zs.ZsolveError):
            assert zs.Model.from_equations(f"y = e*({term})", "y", "e", values={"a": value, "b": 3}).values["b"] == 3


def arithmetic(generator, depth):
    """Text with as few brackets as it needs, its value, and how tightly it binds."""
    if not depth:
        number = generator.randint(1, 30)
        return f"{number / 10}", Fraction(number, 10), 3
    operator = generator.choice("+-*/^")
    (left, first, left_binds), (right, second, right_binds) = (arithmetic(generator, depth - 1) for _ in range(2))
    if operator == "^":
        power = generator.choice([-1, 2]) if first else 2
        return f"-{left if left_binds > 2 else f'({left})'}^{power}", -(first**power), 2
    operator = "*" if operator == "/" and not second else operator
    binds = int(operator in "*/")
    left, right = left if left_binds >= binds else f"({left})", right if right_binds > binds else f"({right})"
    value = {"+": first + second, "-": first - second, "*": first * second, "/": first / (second or 1)}[operator]
    return f"{left} {operator} {right}", value, binds


def test_precedence_is_that_of_arithmetic():
    generator = random.Random(0)
    for _ in range(200):
        text, value, _ = arithmetic(generator, 3)
        assert parse_value(text) == value
        (equation,) = parse_equations(f"({text})*y + y(-1)", "y e")[0]
        assert sum(weight for _, weight in equation.terms) == value + 1


@pytest.mark.parametrize(
    "lines",
    [
        "a = 3;\n" + "a = a*a;\n" * 60,
        "parameters b; a = b;\n" + "a = a*(1 + a);\n" * 200,
        "a = exp(exp(exp(exp(exp(9))))) > 1;",
        "a = max(sin(exp(exp(99))), 0);",
        '@#define s = "ab"\n@#for k in 1:99\n@#define s = s + s\n@#endfor',
        "@#define v = (1:99)^99",
        "@#define v = 1:0:2",
        "@#if 1\n" * 500,
        "@#for k in 1:999\n" + "a = 0.5;" * 99 + "\n@#endfor",
        "a = 0\n@#for k in 1:9999\n" + "+ 0" * 99 + "\n@#endfor\n;",
    ],
    ids=range(10),
)
def test_runaway_growth_is_refused(lines, load):
    with pytest.raises(zs.ZsolveError):
        load(f"{HEAD}{lines}\n{AR}").solve_numeric()
