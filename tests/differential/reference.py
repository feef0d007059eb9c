"""Runs the solver in reference/ on a model, and measures how far its answer can be trusted."""

import ast
import hashlib
import subprocess
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

# Differences below this do not count: episeries gives 0 for values below 1e-280.
ABSOLUTE_TOLERANCE = Decimal("1e-260")
# The tolerance of a step, and the trickle that holds a compartment above underflow. The two runs
# differ in both, so they disagree if an epidemic returns from as deep as a trickle.
FINE = "1e-14 1e-4200"
COARSE = "1e-12 1e-4000"
# Runs that agree this well need no third to tell the solver's error from the model's sensitivity.
AGREEMENT = 1e-12

PI = "3.14159265358979323846264338"
OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
FUNCTIONS = {"abs": "a", "exp": "e", "expm1": "m", "log1p": "l", "sin": "s", "cos": "c"}


def translate(model, number=str):
    """The solver's input, as reference/main.c reads it. `number` spells each constant."""
    rates = [(f"flow {k}", rate) for k, (_, _, rate) in enumerate(model.flows)]
    slots = {name: k for k, name in enumerate([*model.compartments, "t", *dict(rates)])}

    def slot(name):
        return slots.setdefault(name, len(slots)) if name else -1

    def postfix(node):
        match node:
            case ast.Constant(value):
                return f"#{number(value)}"
            case ast.Name("pi"):
                return f"#{number(PI)}"
            case ast.Name(name):
                return f"<{slot(name)}"
            case ast.UnaryOp(ast.USub(), x):
                return f"#0 {postfix(x)} -"
            case ast.BinOp(x, operator, y):
                return f"{postfix(x)} {postfix(y)} {OPERATORS[type(operator)]}"
            case ast.Call(ast.Name(name), [x]):
                return f"{postfix(x)} {FUNCTIONS[name]}"
        raise ValueError(ast.unparse(node))

    def program(action):
        trees = [(name, ast.parse(text.replace("^", "**"), mode="eval")) for name, text in action]
        return "".join(f"{postfix(tree.body)} >{slot(name)} " for name, tree in trees) + ";"

    # The sort is stable, so events at one time keep their order, and a row follows them.
    stops = [stop for stop in model.stops if 0 <= stop[0] <= model.horizon]
    stops = sorted(stops + [(t, []) for t in model.times], key=lambda stop: stop[0])
    lines = [len(model.compartments), len(model.flows)]
    lines += [f"{slot(source)} {slot(target)}" for source, target, _ in model.flows]
    lines += [program(model.start), program(model.derived + rates), len(model.rules)]
    for name, relation, threshold, action in model.rules:
        sign = 1 if relation == ">" else -1
        lines.append(f"{slot(name)} {sign} {number(threshold)} {program(action)}")
    lines += [len(stops), *(f"{float(t).hex()} {program(action)}" for t, action in stops)]
    return "".join(f"{line}\n" for line in [len(slots), *lines])


def relative_error(value, right):
    """The least tolerance that `value` meets."""
    if not value.is_finite() or value < 0:
        return float("inf")
    excess = abs(value - right) - ABSOLUTE_TOLERANCE
    return 0.0 if excess <= 0 else float(excess / right) if right else float("inf")


def worst_error(rows, right_rows):
    """The largest relative error, with its row and column."""
    return max(
        (relative_error(value, right), row, column)
        for row, pair in enumerate(zip(rows, right_rows, strict=True))
        for column, (value, right) in enumerate(zip(*pair, strict=True))
    )


class Unsolved(Exception):
    """The solver gave up."""


@dataclass
class Solution:
    rows: list[list[Decimal]]
    error: float  # the distance to a coarser run, which overstates this one's error
    sensitivity: float  # the effect of rounding the model's constants to doubles


@dataclass
class Reference:
    solver: Path
    cache: Path

    def solve(self, model):
        exact = translate(model)
        rounded = translate(model, lambda value: float(value).hex())
        fine = self._rows(model, f"{FINE}\n{exact}")
        perturbed = self._rows(model, f"{COARSE}\n{rounded}")
        doubt = worst_error(perturbed, fine)[0]
        if doubt < AGREEMENT:
            return Solution(fine, doubt, doubt)
        coarse = self._rows(model, f"{COARSE}\n{exact}")
        return Solution(fine, worst_error(coarse, fine)[0], worst_error(perturbed, coarse)[0])

    def _rows(self, model, text):
        key = hashlib.sha256(self.solver.read_bytes() + text.encode()).hexdigest()
        saved = self.cache / key
        if not saved.exists():
            done = subprocess.run([self.solver], input=text, capture_output=True, text=True)
            self.cache.mkdir(parents=True, exist_ok=True)
            # Renamed when whole, so that an interrupted run leaves no half of an answer.
            draft = saved.with_suffix(".part")
            draft.write_text(f"{done.stdout}{done.stderr}" if done.returncode >= 0 else "crashed")
            draft.replace(saved)
        lines = saved.read_text().splitlines()
        if not lines[-1][0].isdigit():
            raise Unsolved(lines[-1])
        rows = {float(t): list(map(Decimal, x)) for t, *x in map(str.split, lines)}
        return [rows[t] for t in model.times]
