"""SBML as tools and people write it. Every model is x' = rate from x(0) = 1, so x(1) = 1 + rate."""

import pytest
from sbml_text import compartment, document, parameter, rate, reaction, species

PLAIN = document(parameter("x", 1), parameter("k", 2, constant=True), rate("x", "(times k 0.25)"))
REACTING = document(
    compartment(), species("x", 1), reaction("r", "-> x", "0.5"), version=1
).replace('reversible="false"', 'reversible="false" fast="false"')
PACKAGE = ' xmlns:{0}="http://www.sbml.org/sbml/level3/version1/{1}/version1"'


@pytest.fixture(autouse=True)
def module(needs_module):
    needs_module("sbml")


def with_number(number):
    return PLAIN.replace("<apply><times/><ci>k</ci><cn>0.25</cn></apply>", number)


def in_model(text, content, header=""):
    text = text.replace("<model>", f"<model>{content}")
    return text.replace(' level="3"', f'{header} level="3"')


NUMBERS = {
    "<cn> +.5E1 </cn>": 5,
    "<cn>1<!-- thousands -->000</cn>": 1000,
    "<cn><![CDATA[2.5]]></cn>": 2.5,
    "<cn>&#x32;.5&#10;</cn>": 2.5,
    '<cn type="integer">1e3</cn>': 1000,
    '<cn type="integer">2.0</cn>': 2,
    '<cn type="integer">60000000000</cn>': 6e10,
    '<cn type="integer" base="16">-fF</cn>': -255,
    '<cn type="rational">1<sep/>8</cn>': 0.125,
    '<cn type="rational" base="2">11 <sep></sep> 100</cn>': 0.75,
    '<cn type="e-notation">1.25<sep/>-1</cn>': 0.125,
    '<cn type="e-notation">1e-2<sep/>+3</cn>': 10,
    '<cn xmlns:s="http://www.sbml.org/sbml/level3/version2/core" s:units="no such">3</cn>': 3,
    '<m:cn xmlns:m="http://www.w3.org/1998/Math/MathML" type="rational">1<m:sep/>4</m:cn>': 0.25,
}
MALFORMED = {
    "<cn>0,125</cn>": "decimal point",
    "<cn>1/8</cn>": "'1/8' is not a number",
    "<cn>1 000</cn>": "is not a number",
    "<cn>1.5d-3</cn>": "is not a number",
    "<cn>0x10</cn>": "is not a number",
    "<cn/>": "is not a number",
    "<cn>1e999</cn>": "too large",
    "<cn>1<sep/>8</cn>": "has no <sep/>",
    "<cn>1<ci>k</ci></cn>": "expected </cn>",
    '<cn base="16">1.8</cn>': "base 10",
    '<cn type="integer">2.5</cn>': "whole number",
    '<cn type="integer" base="2">102</cn>': "in base 2",
    '<cn type="integer" base="1">0</cn>': "not a base",
    '<cn type="rational">1.5<sep/>2</cn>': "whole number",
    '<cn type="rational">1<sep/>2<sep/>3</cn>': "expected </cn>",
    '<cn type="e-notation">1,5<sep/>2</cn>': "decimal point",
    '<cn type="e-notation">1<sep/>0.5</cn>': "whole number",
    '<cn type="complex-polar">1<sep/>2</cn>': "not a type",
    "<apply><times/>2<ci>k</ci></apply>": "holds no text",
    "<pi>2</pi>": "holds no text",
    "<apply><plus><cn>1</cn></plus><ci>k</ci></apply>": "<cn> cannot stand here in <plus>",
    "<apply><root/><cn>8</cn><degree><cn>3</cn></degree></apply>": "<degree> cannot stand",
    "<apply><log/><cn>8</cn><logbase><cn>2</cn></logbase></apply>": "<logbase> cannot stand",
    "<apply><root/><degree><cn>3</cn><cn>2</cn></degree><cn>8</cn></apply>": "<cn> cannot stand",
    "<piecewise><otherwise><pi/></otherwise><otherwise><pi/></otherwise></piecewise>": "cannot",
    "<piecewise><piece><pi/></piece></piecewise>": "lacks an operand",
}


@pytest.mark.parametrize("number", NUMBERS)
def test_a_number_is_read_whole(run, number):
    result = run("solve - --at 1", stdin=with_number(number))
    assert result.column("x") == pytest.approx([1 + NUMBERS[number]], rel=1e-14)


@pytest.mark.parametrize("number", MALFORMED)
def test_a_malformed_formula_is_refused_at_its_place(run, write, number):
    write("m.xml", with_number(number))
    message = run("solve m.xml --at 1", status=1).err
    assert MALFORMED[number] in message and message.startswith("m.xml:9:")


@pytest.mark.parametrize("value", ['"0,5"', '"1/2"', '"2 days"', '"1e999"', '"2" value="3"', "2"])
def test_a_malformed_attribute_is_refused_at_its_place(run, write, value):
    write("m.xml", PLAIN.replace('value="2"', f"value={value}"))
    assert run("solve m.xml --at 1", status=1).err.startswith("m.xml:6:1: ")


@pytest.mark.parametrize(
    "number", ["1e-310", "5e-324", "2.2250738585072014e-308", "1.7976931348623157e308", "1e21"]
)
def test_what_convert_writes_is_read_back(run, number):
    model = f"p = {number}\nx(0) = {number}\nx' = p - {number}*x\n"
    sbml = run("convert - --format sbml", stdin=model).out
    assert run("convert -", stdin=sbml).out.count(number) == 3


def test_a_setting_keeps_every_digit(run):
    text = run("convert - --set k=0.30000000000000004*x1.5e1", stdin=PLAIN, status=2).err
    assert "not a number or a formula" in text
    setting = "--set 'x(0)=-k*0.30000000000000004+1e-310'"
    assert "0.30000000000000004 + 1e-310" in run(f"convert - {setting}", stdin=PLAIN).out


WITHOUT_BEARING = {
    "a layout": in_model(
        PLAIN,
        '<d:listOfLayouts><d:layout d:id="1 2"><d:nonsense d:x="a"/></d:layout></d:listOfLayouts>',
        PACKAGE.format("d", "layout") + ' d:required="maybe"',
    ),
    "an undeclared layout": in_model(PLAIN, "<l:listOfLayouts><l:layout/></l:listOfLayouts>"),
    "groups": in_model(
        PLAIN, "<g:listOfGroups><g:group/></g:listOfGroups>", PACKAGE.format("g", "groups")
    ),
    "an unused package": in_model(PLAIN, "", PACKAGE.format("c", "comp") + ' c:required="true"'),
    "notes in HTML": in_model(PLAIN, "<notes><!DOCTYPE html><p>R0 < 1<br>&nbsp;</notes>"),
    "nested annotations": in_model(
        PLAIN, "<annotation><annotation/><!-- </annotation> --><x:y></annotation>"
    ),
    "units": in_model(
        PLAIN.replace('id="k"', 'id="k" units="1/day"'),
        '<listOfUnitDefinitions><unitDefinition id="per day"><listOfUnits><unit kind="day"/>'
        "</listOfUnits></unitDefinition></listOfUnitDefinitions>",
    ),
    "labels": PLAIN.replace('id="k"', 'id="k" metaid="1 a" sboTerm="9" tool:colour="red"'),
    "the model's id": PLAIN.replace("<model>", '<model id="SIR model (2020)">'),
    "an empty list": in_model(REACTING, "<listOfParameters/><listOfRules></listOfRules>"),
    "modifiers": REACTING.replace(
        "<kineticLaw>", "<listOfModifiers><x/></listOfModifiers><kineticLaw>"
    ),
    "no reversible": REACTING.replace('reversible="false"', ""),
    "the order of lists": PLAIN.replace("level3/version2/core", "level2/version4")
    .replace('level="3" version="2"', 'level="2" version="4"')
    .replace(
        "</model>",
        '<listOfCompartments><compartment id="V" size="1"/></listOfCompartments></model>',
    ),
}


@pytest.mark.parametrize("fault", WITHOUT_BEARING)
def test_a_fault_without_bearing_on_the_dynamics_is_passed_over(run, fault):
    result = run("solve - --at 1", stdin=WITHOUT_BEARING[fault])
    assert result.column("x") == pytest.approx([1.5]) and result.err == ""


def test_a_package_is_refused_wherever_it_is_declared(run):
    model = PLAIN.replace("<model>", f"<model{PACKAGE.format('c', 'comp')} c:x='1'>")
    assert "package 'comp'" in run("solve - --at 1", stdin=model, status=1).err


def test_a_value_outside_a_formula_is_refused(run):
    model = document(parameter("k", 1, True), '<initialAssignment symbol="k">2</initialAssignment>')
    assert "holds no text" in run("solve - --at 1", stdin=model, status=1).err


def test_two_initial_values_are_warned_of(run):
    model = REACTING.replace('initialAmount="1"', 'initialConcentration="7" initialAmount="1"')
    result = run("solve - --at 1", stdin=model)
    assert result.column("x") == pytest.approx([1.5]) and "is ignored" in result.err


def test_a_number_is_found_beyond_65536_elements(run):
    many = [parameter(f"p{i}", i, constant=True) for i in range(66000)]
    model = document(*many, parameter("x", 1), rate("x", "p65999"))
    assert run("solve - --at 1", stdin=model).column("x") == pytest.approx([66000])
