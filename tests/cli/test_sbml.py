"""Reading SBML. Expected values are closed forms."""

import math
import subprocess
import sys

import pytest
from sbml_text import (
    compartment,
    document,
    element,
    event,
    function,
    initial,
    parameter,
    rate,
    reaction,
    rule,
    species,
)
from sbml_text import math as mathml

DECAY = (
    compartment(size=2),
    species("A", 10),
    species("B", 0),
    parameter("k", 0.5, constant=True),
    reaction("r", "A -> B", "(times V k A)"),
)


@pytest.fixture(autouse=True)
def module(needs_module):
    needs_module("sbml")


@pytest.fixture
def values(run):
    """values(parts, "A,B", at=2) gives those columns at that time."""

    def solve(parts, columns, at=1, options=""):
        result = run(f"solve - --at {at} {options} --print", columns, stdin=document(*parts))
        return pytest.approx([result.column(name)[-1] for name in result.header[1:]], rel=1e-8)

    return solve


def test_species_are_printed_as_the_model_means_them(run, values):
    parts = (*DECAY, species("C", 6, hasOnlySubstanceUnits=True), parameter("x", 0), rate("x", 3))
    assert run("solve - --to 1", stdin=document(*parts)).header == ["t", "A", "B", "C", "x"]
    left = math.exp(-0.5)
    assert values(parts, "A,amount(A),C,concentration(C),x") == [5 * left, 10 * left, 6, 3, 3]
    assert values(parts, "r,amount(r),V,A + B", at="0,1") == [5 * left, 10 - 10 * left, 2, 5]


def test_a_reaction_is_a_flow_of_its_net_change(run):
    model = document(
        compartment(),
        *(species(name, 1) for name in "SIP"),
        reaction("infection", "S I -> I I P P", "(times V 3 S I)"),
    )
    text = run("convert -", stdin=model).out
    assert "infection: S -> I @ 3*S*I\n-> P @ 2*3*S*I\n" in text


def test_local_parameters_functions_and_boundary_species(values):
    parts = (
        function("f", "(lambda (bvar k) (bvar x) (times k x))"),
        compartment(),
        species("A", 4, boundaryCondition=True),
        species("B", 0, conversionFactor="k"),
        parameter("k", 10, constant=True),
        reaction("r", "A -> B", "(f A k)", local={"k": 0.25}),
    )
    assert values(parts, "A,B,r_k") == [4, 10, 0.25]
    assert values(parts, "B", options="--set r_k=1") == [40]


def test_a_growing_compartment_dilutes_its_species(values):
    parts = (
        compartment(size=1, constant=False),
        rate("V", 1),
        species("A", 6),
        species("B", 1),
        rate("B", 2),
        parameter("slope"),
        rule("slope", "(rateOf A)"),
    )
    assert values(parts, "A,amount(A),slope,B,amount(B)", at=2) == [2, 6, -6 / 9, 5, 15]


def test_settings_reach_what_is_defined_from_them(values, run):
    parts = (*DECAY, parameter("n", 1, constant=True), initial("A", "(times 3 n)"))
    assert values(parts, "A", at=0, options="--set n=2") == [6]
    assert values(parts, "A", at=0, options="--set 'A(0)=7'") == [7]
    assert values(parts, "A", at=0, options="--set 'amount(A)=7'") == [3.5]
    assert values(parts, "A", options="--set 'k=log(3*n)'") == [1]
    assert (
        "did you mean 'k'" in run("solve - --to 1 --set K=1", stdin=document(*parts), status=2).err
    )


def test_a_bad_setting_is_bad_usage(run):
    model = document(*DECAY)
    assert "'q' is not defined" in run("solve - --to 1 --set k=2*q", stdin=model, status=2).err
    assert "cannot be set" in run("solve - --to 1 --set r=1", stdin=model, status=2).err


def test_every_kind_of_operator(values):
    expected = {
        "(plus)": 0,
        "(times 2 3 4)": 24,
        "(quotient -7 2)": -3,
        "(rem -7 2)": -1,
        "(ceiling 1.2)": 2,
        "(root (degree 4) 81)": 3,
        "(log (logbase 3) 81)": 4,
        "(log 1000)": 3,
        "(sec 1)": 1 / math.cos(1),
        "(arccoth 2)": math.log(3) / 2,
        "(factorial 5)": 120,
        "(max 1 5 2)": 5,
        "(ln exponentiale)": 1,
        "(piecewise (piece 1 (xor true true)) (piece 2 (lt 1 2 3)) (otherwise 3))": 2,
        "(piecewise (piece 1 (implies true false)) (piece 2 (xor true true true)))": 2,
    }
    names = [f"p{i}" for i in range(len(expected))]
    parts = [*map(parameter, names), *map(rule, names, expected)]
    assert values(parts, ",".join(names)) == list(expected.values())


def test_an_event_does_not_reach_back_through_an_initial_assignment(values):
    parts = (
        parameter("p", 1),
        parameter("q", constant=True),
        initial("q", "(times 2 p)"),
        event("(geq time 0.5)", {"p": 10}),
    )
    assert values(parts, "p,q") == [10, 2]


LATE = "(geq time 1)"


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([event(LATE, {"a": "b", "b": "a"})], [2, 1]),
        ([event("(eq time 1)", {"a": "time"}, delay=1)], [1, 2]),
        ([event(LATE, {"a": "time"}, delay=1, early=False)], [2, 2]),
        ([event("(lt 1 time 1.5)", {"a": 9}, delay=1)], [9, 2]),
        ([event("(lt 1 time 1.5)", {"a": 9}, delay=1, persistent=False)], [1, 2]),
        ([event("true", {"a": 9}), event("true", {"b": 9}, start=False)], [1, 9]),
        ([event(LATE, {"a": 5}, priority=1), event(LATE, {"a": 7}, priority=2)], [5, 2]),
    ],
    ids=["swap", "early values", "late values", "persistent", "cancelled", "start", "priority"],
)
def test_events(values, events, expected):
    assert values((parameter("a", 1), parameter("b", 2), *events), "a,b", at=3) == expected


def test_a_delayed_concentration_meets_the_size_of_its_own_time(values):
    parts = (
        compartment(size=1, constant=False),
        rate("V", 1),
        species("A", 1),
        event(LATE, {"A": 5}, delay=1),
    )
    assert values(parts, "amount(A)", at=3) == [15]


def test_level_2_with_annotations_in_another_encoding(run, write):
    text = f"""<?xml version="1.0" encoding="ISO-8859-1"?>
    <sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
    <model name="Grippe à Genève"><notes><p>not XHTML, &nbsp; nor need it be</p></notes>
    <listOfCompartments><compartment id="V" size="1"/></listOfCompartments>
    <listOfSpecies><species id="A" compartment="V" initialConcentration="0"/></listOfSpecies>
    <listOfReactions><reaction id="r"><listOfProducts><speciesReference species="A">
    <stoichiometryMath>{mathml("time")}</stoichiometryMath></speciesReference></listOfProducts>
    <kineticLaw>{mathml("k")}<listOfParameters><parameter id="k" value="3"/></listOfParameters>
    </kineticLaw></reaction></listOfReactions></model></sbml>"""
    path = write("m.xml", text.replace("\n", "\r\n").encode("latin-1"))
    assert run("solve --at 2", path).column("A") == pytest.approx([6])
    assert run("convert", path).out.startswith("# Grippe à Genève\n")


def test_long_chains_and_sums_need_no_deep_stack(values):
    names = [f"p{i}" for i in range(1000)]
    chain = [rule(a, f"(plus {b} 1)") for a, b in zip(names, names[1:], strict=False)]
    total = rule(names[-1], f"(plus {'time ' * 5000})")
    assert values((*map(parameter, names), *chain, total), "p0") == [999 + 5000]


def defining(formula, *more):
    return document(parameter("x"), parameter("rho", 1), rule("x", formula), *more)


def using(package, name, required):
    uri = f"http://www.sbml.org/sbml/level3/version1/{package}/version1"
    header = f' xmlns:{package}="{uri}" {package}:required="{required}"'
    return document(*DECAY, header=header).replace("<model>", f"<model><{package}:{name}/>")


ENTITY = '<!DOCTYPE sbml [<!ENTITY e SYSTEM "other.txt">]>\n<sbml '
REFUSALS = {
    "package 'comp'": using("comp", "listOfSubmodels", "true"),
    "package 'fbc'": using("fbc", "listOfObjectives", "false"),
    "package 'arrays'": using("arrays", "listOfDimensions", "true"),
    "algebraic rules": document(*DECAY, element("algebraicRule", mathml("k"))),
    "fast reactions": document(*DECAY[:4], reaction("r", "A -> B", "k", fast=True), version=1),
    "delay() is not": defining("(delay rho 1)"),
    "DOCTYPE": document(*DECAY).replace("<sbml ", ENTITY),
    "not SBML": "<html><body/></html>",
    "file ends before </model>": document(*DECAY).split("</model>")[0],
    "not valid SBML": document(*DECAY).replace('size="2"', 'size="two"'),
    "'rh' is not defined; did you mean 'rho'": defining("rh"),
    "'rho' is defined twice": defining(1, parameter("rho", 2)),
    "in terms of itself": defining("y", parameter("y"), rule("y", "(plus x 1)")),
    "already given by the rule": defining(1, rule("x", 2)),
    "'y' has no value": defining("y", parameter("y")),
    "no kinetic law": document(*DECAY[:4], reaction("r", "A -> B", None)),
    "both a reaction and this rule": document(*DECAY, rate("A", 1)),
    'needs constant="false"': document(*DECAY, event(LATE, {"k": 1})),
    "arguments of 'f' is 1, not 2": defining("(f 1 2)", function("f", "(lambda (bvar a) a)")),
    "call itself": defining("(f 1)", function("f", "(lambda (bvar a) (f a))")),
    "'f' has no formula": defining("(f 1)", function("f", "(lambda (bvar a) notanumber)")),
    "no 'sin' with 2 operands": defining("(sin 1 2)"),
    "nested more than 1000": defining("(abs " * 2000 + "1" + ")" * 2000),
    "more than 2000 operands": defining(f"(max {'1 ' * 3000})"),
    "more than 20000 operands": defining(f"(plus {'1 ' * 30000})"),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_the_place_and_the_cause(run, write, cause):
    write("m.xml", REFUSALS[cause])
    result = run("solve m.xml --to 1", status=1)
    assert cause in result.err
    assert result.err.startswith("m.xml:") and result.err.endswith("^\n")
    assert result.out == ""


def test_a_message_points_at_its_element(run, write):
    write("m.xml", defining("rh").replace("<assignmentRule ", "  <assignmentRule\n "))
    assert run("solve m.xml --to 1", status=1).err.startswith("m.xml:9:3: ")


def test_an_exception_in_libsbml_becomes_a_message(run):
    text = '<sbml xmlns="urn:other" level="2" version="5"><model/></sbml>'
    # libSBML loses its half-built document when it throws.
    result = run("solve - --to 1", stdin=text, status=1, env={"LSAN_OPTIONS": "detect_leaks=0"})
    assert "not valid SBML" in result.err


def test_what_is_assumed_or_left_unchecked_is_a_warning(run):
    model = document(compartment(size=None), *DECAY[1:], element("constraint", mathml("true")))
    warnings = run("solve - --to 1", stdin=model).err
    assert "'V' has no size" in warnings
    assert "constraints are not checked" in warnings


def test_only_a_declared_infinity_is_printed(run):
    declared = document(parameter("p", "-INF", constant=True))
    assert run("solve - --at 1", stdin=declared).column("p") == [-math.inf]
    assert "logarithm" in run("solve - --at 1", stdin=defining("(ln (minus 1 time))"), status=3).err


def test_a_sample_of_the_test_suite(root, binary, shared):
    driver = root / "tests" / "conformance" / "sbml_suite.py"
    archive = shared / "data" / "sbml-test-suite.tar.xz"
    command = [sys.executable, driver, archive, "--binary", binary, "--every", "60"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "with events" in done.stdout
