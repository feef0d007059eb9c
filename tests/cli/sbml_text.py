"""Small SBML documents for tests, and libSBML's verdict on a document."""

import ctypes
import ctypes.util
import re

SYMBOLS = ("time", "delay", "rateOf", "avogadro")
FUNCTIONS = ("f", "g")  # the ids that tests give to function definitions
CONTAINERS = ("piecewise", "piece", "otherwise", "lambda", "bvar", "degree", "logbase")
CONSTANTS = ("true", "false", "pi", "exponentiale", "notanumber")
LISTS = {
    "functionDefinition": "FunctionDefinitions",
    "compartment": "Compartments",
    "species": "Species",
    "parameter": "Parameters",
    "initialAssignment": "InitialAssignments",
    r"\w+Rule": "Rules",
    "constraint": "Constraints",
    "reaction": "Reactions",
    "event": "Events",
}


def leaf(word):
    if word in SYMBOLS:
        url = f"http://www.sbml.org/sbml/symbols/{word}"
        return f'<csymbol encoding="text" definitionURL="{url}">{word}</csymbol>'
    if word in CONSTANTS:
        return f"<{word}/>"
    return f"<cn>{word}</cn>" if word[0] in "-0123456789" else f"<ci>{word}</ci>"


def math(formula):
    """MathML for a formula in prefix form, such as "(times k (plus S 1))"."""
    parts, closers = [], []
    for head, word in re.findall(r"\((\w+)|(\)|[^\s()]+)", str(formula)):
        if head in CONTAINERS:
            parts.append(f"<{head}>")
            closers.append(f"</{head}>")
        elif head:
            parts.append("<apply>" + (leaf(head) if head in SYMBOLS + FUNCTIONS else f"<{head}/>"))
            closers.append("</apply>")
        else:
            parts.append(closers.pop() if word == ")" else leaf(word))
    return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{"".join(parts)}</math>'


def element(tag, content="", **attributes):
    pairs = "".join(
        f' {key}="{str(value).lower() if isinstance(value, bool) else value}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{tag}{pairs}>{content}</{tag}>"


def function(name, formula):
    return element("functionDefinition", math(formula), id=name)


def compartment(name="V", size=1, constant=True):
    return element("compartment", id=name, size=size, constant=constant)


def parameter(name, value=None, constant=False):
    return element("parameter", id=name, value=value, constant=constant)


def species(name, amount=None, **attributes):
    usual = {
        "compartment": "V",
        "hasOnlySubstanceUnits": False,
        "boundaryCondition": False,
        "constant": False,
    }
    return element("species", id=name, initialAmount=amount, **usual | attributes)


def initial(name, formula):
    return element("initialAssignment", math(formula), symbol=name)


def rule(name, formula):
    return element("assignmentRule", math(formula), variable=name)


def rate(name, formula):
    return element("rateRule", math(formula), variable=name)


def reaction(name, equation, law, local=None, **attributes):
    """`equation` repeats a species for each unit of it: "S I -> I I"."""
    content = ""
    for tag, side in zip(("Reactants", "Products"), equation.split("->"), strict=True):
        references = "".join(
            element("speciesReference", species=one, stoichiometry=1, constant=True)
            for one in side.split()
        )
        content += element(f"listOf{tag}", references) if references else ""
    own = "".join(element("localParameter", id=k, value=v) for k, v in (local or {}).items())
    if law:
        own = element("listOfLocalParameters", own) if own else ""
        content += element("kineticLaw", math(law) + own)
    return element("reaction", content, id=name, reversible=False, **attributes)


def event(trigger, assignments, delay=None, priority=None, early=True, start=True, persistent=True):
    content = element("trigger", math(trigger), initialValue=start, persistent=persistent)
    content += "" if priority is None else element("priority", math(priority))
    content += "" if delay is None else element("delay", math(delay))
    steps = "".join(element("eventAssignment", math(v), variable=k) for k, v in assignments.items())
    content += element("listOfEventAssignments", steps)
    return element("event", content, useValuesFromTriggerTime=early)


def document(*parts, version=2, header=""):
    """Sorts the parts into their lists, one to a line."""
    lists = ""
    for tag, title in LISTS.items():
        if chosen := [part + "\n" for part in parts if re.match(rf"<{tag}[ >]", part)]:
            lists += element(f"listOf{title}", "\n" + "".join(chosen)) + "\n"
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<sbml xmlns="http://www.sbml.org/sbml/level3/version{version}/core" level="3" '
        f'version="{version}"{header}>\n<model>\n{lists}</model>\n</sbml>\n'
    )


def validation_errors(text):
    """The errors, but not the warnings about units, that libSBML's own checks find."""
    sbml = ctypes.CDLL(ctypes.util.find_library("sbml"))
    sbml.readSBMLFromString.restype = sbml.SBMLDocument_getError.restype = ctypes.c_void_p
    sbml.XMLError_getMessage.restype = ctypes.c_char_p
    parsed = ctypes.c_void_p(sbml.readSBMLFromString(text.encode()))
    sbml.SBMLDocument_checkConsistency(parsed)
    found = [
        ctypes.c_void_p(sbml.SBMLDocument_getError(parsed, i))
        for i in range(sbml.SBMLDocument_getNumErrors(parsed))
    ]
    errors = [sbml.XMLError_getMessage(e) for e in found if sbml.XMLError_getSeverity(e) >= 2]
    sbml.SBMLDocument_free(parsed)
    return errors
