"""Draws epidemic models as modellers write them, and a way to run each. Time is in days.

Case k depends on k alone. Every model keeps its compartments at or above zero.
"""

import math
import random
from dataclasses import dataclass

from model import Model

RATES = (1e-5, 1e4)
# The share of rates drawn from all of RATES, and not from what is usual for their process.
WILD_SHARE = 0.3
POPULATIONS = (1, 1e9)
HORIZONS = (14, 30 * 365)
ROWS = 16
# Bounds the cycles of a forcing or a rule, and with them the time that the test takes.
MOST_CYCLES = 60


@dataclass
class Case:
    number: int
    model: Model
    tolerance: float
    kernels: str
    path: str  # interpreter, native or sweep
    betas: list[float]  # the runs of a sweep
    run: int  # the one of them, counted from 1, that has the model's own beta


def draw(number):
    rng = random.Random(number)
    epidemic = Epidemic(rng)
    model = epidemic.model
    # Only a smooth model goes through a sweep's vector lanes.
    smooth = not model.features & {"if window", "at", "every", "when"}
    path = rng.choices(["interpreter", "native", "sweep"], [5, 2, 3 if smooth else 0])[0]
    kernels = rng.choice(["avx512", "avx2", "portable"])
    tolerance = float(f"1e-{rng.randint(4, 10)}")
    betas = [short(epidemic.beta * rng.uniform(0.8, 1.25)) for _ in range(rng.randint(8, 16))]
    run = rng.randint(1, len(betas))
    betas[run - 1] = epidemic.beta
    return Case(number, model, tolerance, kernels, path, betas, run)


def short(value):
    """To three digits, as a person would type it."""
    return float(f"{value:.3g}")


def logistic(x):
    return f"1/(1 + exp(-({x})))"


class Epidemic:
    """Builds one model: compartments first, then what needs their total, then events."""

    def __init__(self, rng):
        self.rng = rng
        horizon = round(self.log_uniform(*HORIZONS))
        # Even rows, and a few early ones for the transients. None but the last is a whole day.
        times = [horizon * (k + rng.random()) / ROWS for k in range(ROWS - 1)]
        times += [self.log_uniform(1e-4, 1) * times[0] for _ in range(2)]
        self.model = Model(sorted({round(t, 9) or horizon for t in times} | {horizon}))
        self.size = 1 if self.chance(0.15) else self.log_uniform(*POPULATIONS)
        self.seed = short(self.size * self.log_uniform(min(1 / self.size, 1e-6), 1e-2))
        self.people, self.initial = [], []
        self.add_compartments()
        self.add_total()
        self.add_transmission()
        for share, add in [
            (0.35, self.add_births),
            (self.immune == "V", self.add_campaign),
            (0.25, self.add_imports),
            (0.2, self.add_guard),
            (0.12, self.add_at),
            (0.12, self.add_every),
            (0.12, self.add_when),
        ]:
            if self.chance(share):
                add()
        self.has("horizon of a decade", horizon >= 3650)
        self.has("population above 1e8", self.size > 1e8)

    def chance(self, share):
        return self.rng.random() < share

    def has(self, feature, present=True):
        if present:
            self.model.features.add(feature)
        return present

    def choose(self, *features):
        feature = self.rng.choice(features)
        self.has(feature)
        return feature

    def uniform(self, low, high):
        return short(self.rng.uniform(low, high))

    def log_uniform(self, low, high):
        return short(math.exp(self.rng.uniform(math.log(low), math.log(high))))

    def day(self):
        return self.rng.randint(1, math.ceil(0.8 * self.model.horizon))

    def period(self):
        periods = [p for p in (7, 30, 365) if self.model.horizon / p <= MOST_CYCLES]
        return 365 if self.chance(0.5) else self.rng.choice(periods)

    def rate(self, name, low, high):
        value = self.log_uniform(*(RATES if self.chance(WILD_SHARE) else (low, high)))
        self.has("rate above 100", value > 100)
        self.model.parameter(name, value)
        return value

    def person(self, name, value=0):
        self.people.append(self.model.compartment(name, value))
        self.initial += [str(value)] if value else []
        return name

    def add_compartments(self):
        m = self.model
        m.parameter("N0", self.size)
        self.gamma = self.rate("gamma", 0.03, 1)
        self.beta = short(min(self.gamma * self.log_uniform(0.7, 18), RATES[1]))
        m.parameter("beta", self.beta)
        self.structure = self.choose("SIR", "SEIR", "chain", "vectors", "two strains")
        self.person("S", f"N0 - {self.seed}")
        stages = {"SEIR": 1, "chain": self.rng.randint(2, 6)}.get(self.structure, 0)
        line = [self.person(f"E{k + 1}") for k in range(stages)] + [self.person("I", self.seed)]
        self.entry = line[0]
        if stages:
            self.rate("sigma", 0.1, 2)
        for source, target in zip(line, line[1:], strict=False):
            m.flow(source, target, f"sigma*{source}")
        m.flow("I", self.person("R"), "gamma*I")
        self.immune = self.person("V") if self.has("vaccination", self.chance(0.25)) else "R"
        if self.structure == "two strains":
            self.rate("gamma2", 0.03, 1)
            m.flow(self.person("J", short(self.seed * self.rng.random())), "R", "gamma2*J")
        if self.has("waning", self.chance(0.35)):
            self.rate("omega", 1e-3, 0.05)
            m.flow("R", "S", "omega*R")
        if self.chance(0.2):
            self.add_exchange()

    def add_exchange(self):
        m = self.model
        name, value = self.rng.choice([("S", f"N0 - {self.seed}"), ("I", self.seed)])
        m.parameter("leave", self.log_uniform(10, RATES[1]))
        m.parameter("back", "leave" if self.chance(0.5) else self.log_uniform(10, RATES[1]))
        balanced = self.choose("exchange in balance", "exchange off balance").endswith("in balance")
        self.person("Q", f"({value})*leave/back" if balanced else 0)
        m.flow(name, "Q", f"leave*{name}")
        m.flow("Q", name, "back*Q")

    def add_total(self):
        total = " + ".join(self.people)
        if self.has("N as a sum", self.chance(0.5)):
            self.model.define("N", total)
        else:
            self.model.parameter("N", " + ".join(self.initial))

    def add_transmission(self):
        m = self.model
        m.parameter("contact", 1)
        beta = "contact*beta"
        if self.chance(0.45):
            beta += (
                f"*(1 {self.rng.choice('+-')} {self.uniform(0.05, 0.95)}*{self.shape('season')})"
            )
        source = "I/N"
        if self.structure == "vectors":
            m.parameter("M", short(self.size * self.log_uniform(0.5, 20)))
            self.rate("death", 0.03, 0.5)
            self.rate("bite", 0.1, 1)
            m.flow("", m.compartment("U", "M"), "death*M")
            m.flow("U", m.compartment("W"), "bite*U*I/N")
            m.flow("U", "", "death*U")
            m.flow("W", "", "death*W")
            source = "W/M"
        if self.structure == "two strains":
            m.flow("S", "J", m.define("cases2", f"{self.log_uniform(0.7, 6)}*gamma2*S*J/N"))
        m.flow("S", self.entry, m.define("cases", f"{beta}*S*{self.incidence(source)}"))
        # The count of cases remembers an error in a wave's timing, which an equilibrium forgets.
        m.flow("", m.compartment("C"), "cases + cases2" if "J" in self.people else "cases")

    def incidence(self, x):
        """The prevalence x, or a saturating function of it that cancels when x is small."""
        if self.chance(0.75):
            return x
        p, n = self.log_uniform(0.01, 0.3), self.rng.randint(2, 20)
        forms = {
            "1 - (1 - x)^n": (f"(1 - (1 - {p}*{x})^{n})/{short(p * n)}",
                              f"-expm1({n}*log1p(-{p}*{x}))/{short(p * n)}"),
            "N - N*exp(-x)": (f"(N - N*exp(-{x}))/N", f"-expm1(-{x})"),
            "1 - exp(-x)": (f"1 - exp(-{x})", f"-expm1(-{x})"),
            "log(1 + x)": (f"log(1 + {n}*{x})/{n}", f"log1p({n}*{x})/{n}"),
        }  # fmt: skip
        return self.model.define("force", *forms[self.choose(*forms)])

    def shape(self, name):
        """Defines a function of time between 0 and 1."""
        m = self.model
        period, day, width = self.period(), self.day(), self.log_uniform(0.1, 20)
        closes = day + self.log_uniform(0.01, m.horizon)
        phase = f"2*pi*(t - {day % period})/{period}"
        x, y = f"(t - {day})/{width}", f"(t - {closes})/{width}"
        match self.choose(
            "cos", "sin^n", "exp(k*(cos - 1))", "bell", "logistic", "softplus", "tanh window",
            "if window",
        ):  # fmt: skip
            case "cos":
                m.landmark(day % period, period)
                return m.define(name, f"(1 + cos({phase}))/2", f"cos({phase}/2)^2")
            case "sin^n":
                m.landmark(period / 2, period)
                return m.define(name, f"sin(pi*t/{period})^{2 * self.rng.randint(1, 30)}")
            case "exp(k*(cos - 1))":
                m.landmark(day % period, period)
                return m.define(name, f"exp({self.log_uniform(1, 500)}*(cos({phase}) - 1))")
            case "bell":
                m.landmark(day)
                return m.define(name, f"exp(-({x})^2/2)")
            case "logistic":
                m.landmark(day)
                return m.define(name, f"exp({x})/(1 + exp({x}))", logistic(x))
            case "softplus":
                m.landmark(day)
                stable = f"(({x} + abs({x}))/2 + log1p(exp(-abs({x}))))"
                scale = f"*{width}/{m.horizon + 20}"
                return m.define(name, f"log(1 + exp({x})){scale}", stable + scale)
            case "tanh window":
                m.landmark(day)
                m.landmark(closes)
                stable = f"-expm1(2*({day} - {closes})/{width})"
                stable += f"*{logistic(f'2*{x}')}*{logistic(f'-2*{y}')}"
                return m.define(name, f"(tanh({x}) - tanh({y}))/2", stable)
            case _:
                return m.window(name, day, closes)

    def add_births(self):
        self.has("births and deaths")
        self.rate("mu", 3e-5, 3e-3)
        self.model.flow("", "S", "mu*N")
        for name in self.people:
            self.model.flow(name, "", f"mu*{name}")

    def add_campaign(self):
        self.rate("nu", 1e-3, 0.1)
        self.model.flow("S", "V", f"nu*{self.shape('campaign')}*S")
        if self.chance(0.5):
            self.rate("loss", 1e-3, 0.02)
            self.model.flow("V", "S", "loss*V")

    def add_imports(self):
        self.has("imports")
        rate = str(self.log_uniform(1e-9, 1e-4))
        if self.chance(0.4):
            rate += "*" + self.shape("travel")
        self.model.flow("S", self.entry, f"{rate}*S")

    def add_guard(self):
        """A fixed number of doses or treatments a day, for as long as anyone is left."""
        m = self.model
        m.parameter("K", self.log_uniform(1e-12, 1))
        m.parameter("doses", short(self.size / m.horizon * self.log_uniform(0.01, 30)))
        source, target = self.rng.choice([("S", self.immune), ("I", "R")])
        m.flow(source, target, f"doses*{source}/({source} + K)")
        fed = any(to == source for _, to, _ in m.flows)
        self.has("guard with inflow" if fed else "guard without inflow")

    def action(self):
        share = self.uniform(0.05, 0.9)
        return self.rng.choice(
            [
                [(self.immune, f"{self.immune} + {share}*S"), ("S", f"(1 - {share})*S")],
                [("I", f"I + {share * 1e-4:.3g}*S"), ("S", f"(1 - {share * 1e-4:.3g})*S")],
                [("contact", str(share))],
            ]
        )

    def add_at(self):
        self.has("at")
        self.model.at(self.day(), self.action())

    def add_every(self):
        self.has("every")
        self.model.at(self.day(), self.action(), self.period())

    def add_when(self):
        self.has("when")
        high = short(self.seed + self.size * self.log_uniform(1e-3, 0.1))
        # A cycle of lockdown and release takes ten infectious periods or so.
        if self.chance(0.5) and self.gamma * self.model.horizon < 10 * MOST_CYCLES:
            self.model.when("I", ">", high, [("contact", str(self.uniform(0.02, 0.5)))])
            self.model.when("I", "<", short(high * self.uniform(0.05, 0.5)), [("contact", "1")])
        else:
            self.model.when("I", ">", high, self.action())
