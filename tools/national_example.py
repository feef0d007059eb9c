"""Prints examples/national.csv: an invented epidemic, in the layout of Italy's national file.

SciPy solves the model of docs/outbreak.md with the values in TRUTH, and the counts are drawn around
that solution. So a fit to the file has answers that episeries had no part in.
"""

import datetime

import numpy as np
from scipy.integrate import solve_ivp

START = datetime.date(2020, 2, 10)
FIRST_ROW, LAST_ROW = 14, 132  # days after the start
SEED = 2020
TRUTH = {
    "seed": 100,
    "R_early": 3.4,
    "R_between": 1.9,
    "R_late": 0.8,
    "first": 25,
    "second": 38,
    "fatality": 0.14,
    "delay": 6,
    "k_cases": 60,
    "k_deaths": 60,
}
PEOPLE, REPORTED, SIGMA, GAMMA = 6e7, 0.1, 1 / 3, 1 / 4


def rates(_time: float, state: list[float], contacts: float) -> list[float]:
    """Of S, E, I and H, and of the totals of cases and deaths."""
    susceptible, exposed, infectious, known = state[:4]
    infections = contacts * GAMMA * susceptible * infectious / PEOPLE
    cases, outcomes = REPORTED * GAMMA * infectious, known / TRUTH["delay"]
    onsets = SIGMA * exposed
    changes = [-infections, infections - onsets, onsets - GAMMA * infectious, cases - outcomes]
    return [*changes, cases, TRUTH["fatality"] * outcomes]


def daily_means(rise: float = 0, reopening: int = LAST_ROW) -> np.ndarray:
    """The cases and deaths of each day. Row 0 is the day that ends at t = 1."""
    state = [PEOPLE - 2 * TRUTH["seed"], TRUTH["seed"], TRUTH["seed"], 0, 0, 0]
    totals = [state[4:]]
    for day in range(LAST_ROW):
        stage = (day >= TRUTH["first"]) + (day >= TRUTH["second"])
        contacts = TRUTH[("R_early", "R_between", "R_late")[stage]]
        contacts *= 1 + rise * (day >= reopening)
        state = solve_ivp(rates, (0, 1), state, args=(contacts,), rtol=1e-10, atol=1e-8).y[:, -1]
        totals.append(state[4:])
    return np.diff(totals, axis=0)


def table() -> str:
    sizes = np.array([TRUTH["k_cases"], TRUTH["k_deaths"]])
    # NumPy promises that the numbers of this older generator never change.
    counts = np.random.RandomState(SEED).negative_binomial(sizes, sizes / (sizes + daily_means()))
    totals = counts.cumsum(axis=0)
    lines = ["data,stato,nuovi_positivi,deceduti,totale_casi,note"]
    for day in range(FIRST_ROW, LAST_ROW + 1):
        date = START + datetime.timedelta(days=day)
        cases, deaths = totals[day - 1]
        new = cases if day == FIRST_ROW else counts[day - 1, 0]
        lines.append(f"{date}T18:00:00,XYZ,{new},{deaths},{cases},")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(table(), end="")
