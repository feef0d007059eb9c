"""The SAEIQRS series in exact rationals, beside SymPy.

SymPy is timed in the two ways it is used: differentiating along the solution, as a derivation by
hand does, and running the DTM recurrences on its Rational. Both must give our coefficients. Our
time is the whole command's, with its start, the radius, the valid time and the output.
"""

import csv
import io
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import sympy

Coefficients = list[list[sympy.Rational]]

PARAMETERS = {
    "B": "0.01",
    "beta": "0.09",
    "gamma": "0.45",
    "sigma1": "0.35",
    "sigma2": "0.3",
    "delta": "0.65",
    "eta": "0.01",
    "mu": "0.05",
    "k1": "0.035",
    "alpha": "0.65",
    "phi1": "0.2",
    "phi2": "0.3",
}
EQUATIONS = {
    "s": (30, "B - mu*s - beta*s*i - alpha*s + eta*r"),
    "a": (5, "alpha*s - mu*a - phi2*a - phi1*a*i"),
    "e": (2, "beta*s*i - mu*e - gamma*e + phi1*a*i"),
    "i": (0, "gamma*e - (mu + k1)*i - sigma1*i - sigma2*i"),
    "q": (0, "sigma2*i - (mu + k1)*q - delta*q"),
    "r": (3, "sigma1*i + delta*q - mu*r + phi2*a - eta*r"),
}
STATE = sympy.symbols(list(EQUATIONS))
START = [sympy.Integer(start) for start, _ in EQUATIONS.values()]
VALUES = {name: sympy.Rational(value) for name, value in PARAMETERS.items()}
RATES = [sympy.Poly(sympy.sympify(rate, VALUES), *STATE) for _, rate in EQUATIONS.values()]


def by_differentiation(order: int) -> Coefficients:
    terms = [sympy.Poly(x, *STATE) for x in STATE]
    rows = [START]
    for k in range(1, order + 1):
        terms = [
            sum(term.diff(x) * rate for x, rate in zip(STATE, RATES, strict=True))
            * sympy.Rational(1, k)
            for term in terms
        ]
        rows.append([term.eval(tuple(START)) for term in terms])
    return rows


def by_recurrence(order: int) -> Coefficients:
    def transform(powers: tuple[int, ...], k: int) -> sympy.Rational:
        factors = [i for i, power in enumerate(powers) if power]
        if len(factors) == 2:
            return sum(rows[m][factors[0]] * rows[k - m][factors[1]] for m in range(k + 1))
        return rows[k][factors[0]] if factors else sympy.Integer(k == 0)

    monomials = {powers for rate in RATES for powers in rate.monoms()}
    rows = [START]
    for k in range(order):
        values = {powers: transform(powers, k) for powers in monomials}
        rows.append([sum(c * values[p] for p, c in rate.terms()) / (k + 1) for rate in RATES])
    return rows


PEERS: dict[int, dict[str, Callable[[int], Coefficients]]] = {
    12: {"sympy-differentiation": by_differentiation, "sympy-recurrence": by_recurrence},
    200: {"sympy-recurrence": by_recurrence},
}


def ours(build: Path, order: int) -> tuple[Coefficients, float]:
    command = [build / "episeries", "series", "saeiqrs", "--exact", "--format", "csv"]
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        done = subprocess.run([*command, "--order", str(order)], capture_output=True, check=True)
        seconds.append(time.perf_counter() - start)
    _, *rows = csv.reader(io.StringIO(done.stdout.decode()))
    return [[sympy.Rational(cell) for cell in row[1:]] for row in rows], min(seconds)


def measure(build: Path) -> list[tuple[str, float, str, float]]:
    results = []
    for order, peers in PEERS.items():
        workload = f"saeiqrs-exact-{order}"
        coefficients, seconds = ours(build, order)
        results.append((workload, 0.0, "episeries", 1e6 * seconds))
        for name, peer in peers.items():
            start = time.perf_counter()
            theirs = peer(order)
            results.append((workload, 0.0, name, 1e6 * (time.perf_counter() - start)))
            if theirs != coefficients:
                raise RuntimeError(f"{name} has other coefficients at order {order}")
    return results


if __name__ == "__main__":
    for row in measure(Path(sys.argv[1] if len(sys.argv) > 1 else "build")):
        print("{},{:g},{},{:.0f}".format(*row))
