"""The series command against closed forms, SymPy and mpmath."""

import math
import re
from fractions import Fraction
from functools import cache

import mpmath
import pytest
import sympy

t = sympy.Symbol("t")
SEASONAL = """
b = 0.3; a = 0.2; w = 2; phi = 1; g = 0.1; p = 0.5
N = S + I
beta = b*(1 + a*cos(w*t + phi))
S(0) = 9; I(0) = 1
S -> I @ beta*S*I/N
I -> @ g*I^p
-> S @ exp(-a*t)
"""


@pytest.fixture
def series(run, write):
    """The JSON of a model given as text."""

    def call(model, options=""):
        write("m.epi", model)
        return run(f"series m.epi --format json {options}").json()

    return call


def parse(text):
    """An expression of the program's, in which every name is a symbol and S(0) is S_0."""
    text = re.sub(r"\b([A-Za-z])\(0\)", r"\1_0", text).replace("^", "**")
    names = {name: sympy.Symbol(name) for name in re.findall(r"[A-Za-z]\w*\b(?!\()", text)}
    return sympy.sympify(text, {**names, "pi": sympy.pi, "Gamma": sympy.gamma}, rational=True)


def taylor(rates, order):
    """Each compartment's coefficients, by differentiating along the solution."""
    result = {}
    for x in rates:
        terms = [x]
        for k in range(1, order + 1):
            terms.append((terms[-1].diff(t) + sum(terms[-1].diff(y) * rates[y] for y in rates)) / k)
        start = {y: sympy.Symbol(f"{y}_0") for y in rates}
        result[str(x)] = [term.subs({t: 0, **start}) for term in terms]
    return result


@pytest.mark.parametrize(
    "forcing",
    [
        "1 + t + t^3",
        "exp(2*t)",
        "(1 + t)^5 + (1 + t)^(1/2) + (8 + t)^(-1/3)",
        "sin(3*t)*cos(t/2)",
        "sqrt(4 + t)/(2 - t)",
        "log(1 + t) + atan(t) + tanh(t)",
    ],
)
def test_forcing_terms_have_exact_transforms(series, forcing):
    got = series(f"x(0) = 0; x' = {forcing}", "--order 5 --exact")["coefficients"]["x"]
    wanted = [parse(forcing).diff(t, k).subs(t, 0) / math.factorial(k + 1) for k in range(5)]
    assert got == ["0", *map(str, wanted)]


def test_every_function_has_a_series(series):
    names = ["exp", "expm1", "log", "log1p", "log10", "sqrt", "cbrt", "erf", "erfc"]
    names += [f"{a}{f}{h}" for f in ("sin", "cos", "tan") for a in ("", "a") for h in ("", "h")]
    names.remove("acosh")  # it has no value at 0.5
    model = "\n".join(f"x{name}(0) = 0; x{name}' = {name}(0.5 + t)" for name in names)
    got = series(model, "--order 6")["coefficients"]
    for name in names:
        function = getattr(mpmath, name)
        wanted = [float(c / (k + 1)) for k, c in enumerate(mpmath.taylor(function, 0.5, 5))]
        assert got[f"x{name}"][1:] == pytest.approx(wanted, rel=1e-12), name


@pytest.mark.parametrize("method", ["dtm", "ladm", "vim"])
def test_symbolic_coefficients_are_derivatives_along_the_solution(series, method):
    infection = "b*(1 + a*cos(w*t + phi))*S*I/(S + I)"
    rates = {
        parse("S"): parse(f"exp(-a*t) - {infection}"),
        parse("I"): parse(f"{infection} - g*I^p"),
    }
    got = series(SEASONAL, f"--method {method} --order 2 --symbolic")["coefficients"]
    symbols = parse("[b, a, w, phi, g, p, S_0, I_0]")
    point = {symbol: 0.3 + 0.17 * i for i, symbol in enumerate(symbols)}
    for name, terms in taylor(rates, 2).items():
        values = [float(parse(text).xreplace(point)) for text in got[name][:3]]
        assert values == pytest.approx([float(term.xreplace(point)) for term in terms], rel=1e-12)


def test_symbolic_sis_is_as_published(run):
    got = run("series sis --symbolic --order 2 --format csv").rows
    first = "(alpha*i_0 - r*i_0*s_0)"
    assert sympy.expand(parse(got[1]["s"]) - parse(first)) == 0
    second = f"(-alpha*{first} - r*(i_0*{first} - s_0*{first}))/2"
    assert sympy.expand(parse(got[2]["s"]) - parse(second)) == 0


def as_python(formula):
    formula = re.sub(r"sum\(m=(\d)\.\.k, ", r"total(\1, k, lambda m: ", formula)
    return formula.removesuffix("for k > 0").replace("^", "**").replace("k!", "factorial(k)")


def follow_recurrence(text, names, starts):
    """Turns the printed equations into functions of k."""
    scope = {**vars(math), **names, "delta": lambda k: k == 0, "binomial": mpmath.binomial}
    scope["total"] = lambda first, last, term: sum(map(term, range(first, last + 1)))
    starts = dict(starts)

    def define(name, shift, formula):
        def transform(k):
            if k == 0 and name in starts:
                return eval(starts[name], scope)
            return eval(as_python(formula), {**scope, "k": k - shift})

        scope[name] = cache(transform)

    equations = re.findall(r"^  (\w+)\((0|k|k\+1)\) = (.*)", text.replace("\n     ", ""), re.M)
    for name, index, formula in equations:
        if index == "0":
            starts[name] = as_python(formula)
        else:
            define(name, index == "k+1", formula)
    return scope


def test_the_printed_recurrence_gives_the_series(series):
    model = SEASONAL + "S -> @ tanh(I)/5 + (2 + w*t)^p - t^2*S + I^3/9 + sin(t) - 2^(-I)\n"
    result = series(model, "--order 5 --recurrence")
    names = {"b": 0.3, "a": 0.2, "w": 2, "phi": 1, "g": 0.1, "p": 0.5}
    scope = follow_recurrence(result["recurrence"], names, {"S": "9", "I": "1"})
    for name, wanted in result["coefficients"].items():
        assert [float(scope[name](k)) for k in range(6)] == pytest.approx(wanted, rel=1e-11)


def test_recurrence_reads_like_the_paper(run):
    lines = run("series si-vital --recurrence").out.splitlines()
    assert "  S(k+1) = (-beta*sum(m=0..k, S(m)*I(k-m)) - mu*S(k) + mu*delta(k))/(k+1)" in lines


def polynomial(coefficients):
    return sympy.Poly([sympy.Rational(c) for c in reversed(coefficients)], t)


def test_ladm_is_adomians_decomposition(series):
    options = "--method ladm --order 3 --degree 5 --exact --components --adomian"
    result = series("x(0) = 0; x' = 1 + t - 2*x + 3*exp(x)", options)
    x = [polynomial(component["x"]) for component in result["components"]]
    beyond = sympy.Poly(t**6)
    assert x[0] == sympy.Poly(t + t**2 / 2)
    exp_x0 = sum(x[0] ** k * sympy.Rational(1, math.factorial(k)) for k in range(6))
    for n, factor in enumerate([1, x[1], x[2] + x[1] ** 2 * sympy.Rational(1, 2)]):
        adomian = (factor * exp_x0).rem(beyond)
        assert (polynomial(result["adomian"][n]["exp(x)"]) - adomian).is_zero
        assert (x[n + 1] - (3 * adomian - 2 * x[n]).integrate()).rem(beyond).is_zero
    assert polynomial(result["coefficients"]["x"]) == sum(x)


def test_adomian_polynomials_are_printed_in_the_components(run):
    text = run("series sir-ladm --method ladm --order 3 --adomian").out
    assert "A_2 = x_0*y_2 + x_1*y_1 + x_2*y_0 = -8.415*t^2" in text


def test_vim_states_where_it_truncates(series):
    result = series("x(0) = 1; x' = 1/x", "--method vim --order 2 --exact")
    assert result["coefficients"]["x"] == ["1", "1", "-1/2", "1/3", "-1/4"]  # 1 + log(1 + t)
    assert result["truncated_after"] == 4


def test_vim_is_whole_when_the_denominator_is_conserved(series):
    model = "S(0) = 9; I(0) = 1; S -> I @ S*I/{}"
    result = series(model.format("(S + I)"), "--method vim --exact")
    assert result == series(model.format("10"), "--method vim --exact")
    assert result["truncated_after"] is None


def test_high_pade_approximants_are_accurate(series):
    result = series("x(0) = 1; x' = x", "--pade 40/40")
    wanted = [math.comb(40, k) / math.perm(80, k) for k in range(41)]
    assert result["numerator"]["x"] == pytest.approx(wanted, rel=1e-15, abs=0)


@pytest.mark.parametrize("arithmetic", ["", "--exact"])
def test_pade_cancels_common_factors(series, arithmetic):
    result = series("x(0) = 0.1; x' = 3*x^2", f"--pade 3/3 {arithmetic}")
    assert [float(Fraction(c)) for c in result["numerator"]["x"]] == [0.1, 0, 0, 0]
    assert [float(Fraction(c)) for c in result["denominator"]["x"]] == [1, -0.3, 0, 0]


def test_a_degenerate_table_is_reported(run):
    result = run("series - --pade 1/1", stdin="x(0) = 1; x' = -sin(t)")
    assert "x(t) = 1\n" in result.out
    assert "degenerate" in result.out


@pytest.mark.parametrize("rate", ["0.3*x^2", "0.6*(1 - 0.3*t)^-3"])
def test_simple_and_double_poles_are_reported_inside_the_interval(run, rate):
    model = f"x(0) = 1; x' = {rate}"
    assert "pole at t = 3.33333" in run("series - --pade 2/2 --to 4", stdin=model).err
    assert run("series - --pade 2/2 --to 3", stdin=model).err == ""


@pytest.mark.parametrize(
    ("model", "radius"),
    [
        ("x(0) = 0.7; x' = x - 2*x^2", math.log(3.5)),
        ("x(0) = 1e-6; x' = x*(1 - x)", math.hypot(math.log(1e6), math.pi)),
        ("x(0) = 0; x' = 1 + x^2", math.pi / 2),
        ("x(0) = 1; x' = 1/x", 0.5),
    ],
)
def test_radius_is_the_distance_to_the_nearest_singularity(series, model, radius):
    assert series(model, "--order 4")["radius"] == pytest.approx(radius, rel=0.03)


def test_a_linear_model_has_no_radius(series):
    assert series("x(0) = 1; x' = t - x")["radius"] is None
    chain = "index k = 1..60; E[k](0) = 0; E[1](0) = 1; E[k] -> E[k+1] @ 2*E[k]"
    assert series(chain)["radius"] is None


@pytest.mark.parametrize("options", ["--order 8", "--method vim", "--pade 6/6 --tol 1e-4"])
def test_the_valid_time_is_where_the_error_reaches_the_tolerance(series, options):
    result = series("x(0) = 0.7; x' = x - 2*x^2", options)

    def error(time):
        over = result.get("numerator", result["coefficients"])["x"]
        under = result.get("denominator", {"x": [1]})["x"]
        value = mpmath.polyval(over[::-1], time) / mpmath.polyval(under[::-1], time)
        return abs(value * (2 - 4 / 7 * math.exp(-time)) - 1)

    assert error(result["valid_time"]) <= result["tolerance"] < error(1.02 * result["valid_time"])


def test_vanishing_coefficients_do_not_pass_for_convergence(series):
    assert 0.6 < series("x(0) = 1; x' = t^70", "--order 5")["valid_time"] < 0.8


def test_use_beyond_the_valid_time_points_to_solve(run):
    assert "use solve" in run("series sis --to 3").err
    assert run("series sis --to 0.1").err == ""
    assert "Radius of convergence: about 2.4" in run("series sis --format csv").err


@pytest.mark.parametrize(
    "model",
    [
        "x' = if(0 < t < 0.5, -x, 1)",
        "x' = -x*(1 + floor(2*t))",
        "x' = -min(x, 1); at 0.5: x = 2",
        "x' = -x; when x < exp(-0.5): x = 1",
        'x\' = -x*step("rate.csv", "day", "rate")',
    ],
)
def test_a_series_ends_at_the_first_switch(series, write, model):
    write("rate.csv", "day,rate\n0,1\n0.5,2\n")
    result = series(f"x(0) = 1; {model}", "--order 20 --exact")
    assert result["coefficients"]["x"][:4] == ["1", "-1", "1/2", "-1/6"]
    assert result["valid_time"] == 0.5


def test_ahmads_first_theorem(run):
    result = run("series sis --order 60 --exact --format json").json()
    s, i = (list(map(Fraction, column)) for column in result["coefficients"].values())
    assert [a + b for a, b in zip(s, i, strict=True)] == [1] + [0] * 60
    assert result["laws"] == [{"law": "s + i = 1", "holds": True}]


def test_ahmads_second_theorem(run):
    result = run("series si-vital --order 60 --exact --format json --set s(0)=0.5 --set mu=0.3")
    s, i = (list(map(Fraction, column)) for column in result.json()["coefficients"].values())
    for k in range(1, 61):  # s + i = 1 + (s(0) + i(0) - 1) exp(-mu t)
        assert s[k] + i[k] == Fraction("0.2") * Fraction("-0.3") ** k / math.factorial(k)
    assert result.json()["laws"] == [{"law": "(s + i)' = 3/10 - 3/10*(s + i)", "holds": True}]
    assert "(s + i)' = mu - mu*(s + i) holds exactly" in run("series si-vital --symbolic").out


def test_only_true_laws_are_stated(run, series):
    assert run("series saeiqrs --format json").json()["laws"] == []
    laws = series("a(0) = 1; b(0) = 3; a' = -2*a*b; b' = a*b", "--exact")["laws"]
    assert laws == [{"law": "a + 2*b = 7", "holds": True}]


@pytest.mark.parametrize("method", ["dtm", "ladm", "vim"])
def test_fractional_decay_is_the_mittag_leffler_series(series, method):
    result = series("caputo 0.7; x(0) = 1; x' = -2*x", f"--method {method} --order 12")
    wanted = [(-2) ** k / math.gamma(0.7 * k + 1) for k in range(13)]
    assert result["coefficients"]["x"] == pytest.approx(wanted, rel=1e-13)
    assert result["power"] == 0.7


def test_fractional_forcing_in_whole_powers_of_the_variable(series):
    got = series("caputo 0.5; x(0) = 0; x' = t + sqrt(t)", "--order 4")["coefficients"]["x"]
    assert got == pytest.approx([0, 0, math.gamma(1.5), 1 / math.gamma(2.5), 0])


def test_fractional_symbols_and_order_one(series):
    model = "alpha = 0.5; caputo alpha; x(0) = 1; x' = -x"
    got = series(model, "--symbolic")["coefficients"]["x"]
    assert parse(got[2]) == parse("x_0/Gamma(2*alpha + 1)")
    assert series(model, "--set alpha=1 --exact") == series("x(0) = 1; x' = -x", "--exact")


def test_certified_bounds_hold_and_are_sharp(run):
    bound = run("series sis --order 12 --certify --to 1 --format json").json()["bounds"]["s"]
    assert 1.69811e-6 <= bound < 1e-5


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("x' = exp(x)", "--exact", r":1:16: .*function exp"),
        ("x' = sqrt(2)*x", "--exact", "function sqrt"),
        ("x' = cos(pi*t)", "--exact", "pi allows no exact series"),
        ("x' = (2 + t)^0.5", "--exact", "this power"),
        ("x' = t^2.5", "--order 1", "t\\^2.5 has no power series"),
        ("x' = 1/(x - 1)", "", "division by zero"),
        ("x' = log(t)", "--symbolic", "logarithm of zero"),
        ("x' = if(x > 1, -1, 1)", "", "starts on this switch"),
        ("x' = -x; at 0: x = 2", "", "'at 0' fires at t = 0"),
        ("x' = -x; caputo 0.8", "--exact", "Gamma"),
        ("x' = sin(t); caputo 0.8", "", "forcing term allows no series"),
        ("x' = y; y' = x; y(0) = 1; caputo 0.8 for x", "", "x has 0.8 and y has 1"),
    ],
)
def test_models_without_such_a_series_are_refused_by_name(run, model, options, message):
    result = run(f"series - {options}", stdin=f"x(0) = 1; {model}", status=1)
    assert re.search(message, result.err)
    assert result.out == ""


def test_a_term_that_is_switched_off_needs_no_value(series):
    model = "a = 0; x(0) = 1; x' = a*exp(x) + if(a > 0, log(a), x)"
    assert series(model, "--exact --order 2")["coefficients"]["x"] == ["1", "1", "1/2"]


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--method vim --order 40", "--degree"),
        ("--symbolic --order 100", "--exact"),
        ("--exact --order 50000", "floating point"),
        ("--order 1000000", "solve"),
        ("--order 3 --pade 2/2", "through t^4"),
        ("--pade 5", "5/5"),
        ("--degree 3", "only VIM and LADM"),
        ("--adomian", "--method ladm"),
        ("--recurrence --format csv", "not a table"),
        ("--method vim --certify --to 1", "Taylor polynomial"),
    ],
)
def test_bad_requests_say_what_to_use_instead(run, options, advice):
    assert advice in run(f"series saeiqrs {options}", status=2).err


def test_csv_of_each_part(run):
    assert run("series sis --pade 1/1 --format csv").header == ["part", "k", "s", "i"]
    assert run("series sis --method vim --components --format csv").header == ["n", "k", "s", "i"]
    assert run("series sis --method ladm --adomian --format csv").header == ["n", "k", "s*i"]


@pytest.mark.parametrize("options", ["--symbolic --order 1", "--recurrence --order 0"])
def test_functions_are_typeset_as_in_the_model(run, write, options):
    write("m.epi", "a = 2; x(0) = 1; x' = sqrt(a)*cos(a)*tanh(x)")
    for command in ("convert m.epi", f"series m.epi {options}"):
        latex = run(f"{command} --format latex").out
        for part in (
            r"\sqrt{a}",
            r"\operatorname{cos}\left(a\right)",
            r"\operatorname{tanh}\left(",
        ):
            assert part in latex


@pytest.mark.parametrize(
    "command",
    [
        "series m.epi --symbolic --order 2 --recurrence",
        "series m.epi --method ladm --exact --order 12 --recurrence --adomian --components",
        "series m.epi --method vim --recurrence --pade 2/3",
        "compare m.epi --methods dtm:4,rk4:0.1 --to 1 --every 0.02",
        "compare m.epi --methods dtm:1,dtm:2,dtm:3@0.0625,vim:2:4,ladm:3,pade:2/2,rk4:0.1 "
        "--reference dtm:9@0.1 --at 1e-7,0.333333333333333,1,40",
    ],
)
def test_latex_compiles_without_overflow(run, write, typeset, tmp_path, command):
    model = """index a = young, old
    beta_1 = 0.31; σ = 0.27; birth_rate = 1e-5; S[a](0) = 9; in_bed(0) = 1
    S[a] -> in_bed @ beta_1*cos(t)*S[a]*in_bed
    in_bed -> @ σ*sqrt(in_bed) - birth_rate"""
    write("m.epi", model)
    run(f"{command} --format latex -o out.tex")
    typeset("out.tex")
    if "--recurrence" in command:
        assert r"\beta_{1}" in (tmp_path / "out.tex").read_text()
        assert r"\sigma" in (tmp_path / "out.tex").read_text()
