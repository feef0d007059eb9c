"""Random epidemic models whose F and V are known, and several ways to spell each.

A rate is a list of factors. A factor is a name or a number, "/name" for a divisor, or a sum, which
is a tuple of (sign, rate) pairs.
"""

import itertools

import numpy as np


def total(*parts):
    """A sum of rates; one that starts with "-" is subtracted."""
    parts = [[part] if isinstance(part, str) else part for part in parts]
    return tuple((-1, part[1:]) if part[0] == "-" else (1, part) for part in parts)


def text(rate):
    factors = sorted(rate, key=lambda factor: isinstance(factor, str) and factor[0] == "/")
    words = [f if isinstance(f, str) else f"({sum_text(f)})" for f in factors]
    words = words if words and words[0][0] != "/" else ["1", *words]
    return "*".join(words).replace("*/", "/")


def sum_text(terms):
    signed = " ".join(f"{'+' if sign > 0 else '-'} {text(rate)}" for sign, rate in terms)
    return signed.removeprefix("+ ") or "0"


def expanded(terms):
    result = []
    for sign, rate in terms:
        choices = [[(1, [f])] if isinstance(f, str) else expanded(f) for f in rate]
        for picks in itertools.product(*choices):
            names = [name for _, part in picks for name in part if name != "1"]
            result.append((sign * np.prod([s for s, _ in picks]), names))
    return result


def factored(terms, rng):
    """Takes random common factors out of a sum of products, as in Horner's scheme."""
    names = [name for _, rate in terms for name in dict.fromkeys(rate)]
    common = sorted({name for name in names if names.count(name) > 1})
    if not common:
        return terms
    name = rng.choice(common)
    inside = [(sign, list(rate)) for sign, rate in terms if name in rate]
    for _, rate in inside:
        rate.remove(name)
    rest = [term for term in terms if name not in term[1]]
    return [(1, [name, tuple(factored(inside, rng))]), *factored(rest, rng)]


def shuffled(terms, rng):
    def mix(rate):
        rate = [
            f if isinstance(f, str) or f[0][1] == ["1"] else tuple(shuffled(f, rng)) for f in rate
        ]
        return rng.sample(rate, len(rate))

    return rng.sample([(sign, mix(rate)) for sign, rate in terms], len(terms))


class Epidemic:
    """Hosts with stages of infection, and at random any of the features in `features`."""

    def __init__(self, rng):
        self.rng = rng
        self.literal = rng.random() < 0.3
        self.lines, self.flows, self.features = [], [], []
        self.new, self.moves = {}, {}  # the entries of F and of -V
        self.size = rng.choice([1, 1000])
        self.add_hosts()
        if self.has("vectors", 0.4):
            self.add_vectors()
        if self.has("water", 0.2):
            self.add_water()
        if self.has("immune response", 0.3):
            self.add_immune_response()
        if "vectors" not in self.features or self.has("direct contact", 0.3):
            for stage in self.stages:
                if stage == self.stages[-1] or rng.random() < 0.4:
                    self.infect_hosts(stage)
        self.close_hosts()

    def has(self, feature, chance):
        self.features += [feature] * (self.rng.random() < chance)
        return feature in self.features

    def constant(self, low, high):
        value = float(f"{self.rng.uniform(low, high):.5g}")
        if self.literal:
            return repr(value), value
        self.lines.append(f"c{len(self.lines)} = {value}")
        return f"c{len(self.lines) - 1}", value

    def start(self, name, value):
        self.lines.append(f"{name}(0) = {value}")

    def move(self, source, target, rate, value):
        self.flows.append((source, target, [*rate, source]))
        self.moves[source, source] = self.moves.get((source, source), 0) - value
        self.moves[target, source] = self.moves.get((target, source), 0) + value

    def move_at_random_rate(self, source, target, low=0.1, high=0.5):
        name, value = self.constant(low, high)
        self.move(source, target, [name], value)

    def add_hosts(self):
        rng = self.rng
        self.stages = [f"X{k}" for k in range(rng.randint(1, 3))]
        self.infected = list(self.stages)
        self.hosts = ["S", *self.stages, "R"]
        self.start("R", 0)
        seeds = [rng.choice([0, 0.01]) for _ in self.stages[1:]] + [0.01]
        for stage, seed in zip(self.stages, seeds, strict=True):
            self.start(stage, seed * self.size)
        for source, target in zip(self.stages, self.hosts[2:], strict=True):
            name, value = self.constant(0.1, 0.5)
            if target != "R" and self.has(f"a branch from {source}", 0.4):
                share, p = self.constant(0.2, 0.8)
                self.move(source, target, [share, name], p * value)
                self.move(source, "R", [total("1", ["-", share]), name], (1 - p) * value)
            else:
                self.move(source, target, [name], value)
        vital = self.has("births", 0.7)
        if self.has("relapse", 0.3 * vital):
            self.infected.append("R")
            self.move_at_random_rate("R", self.stages[-1], 0.01, 0.1)
        if self.has("waning", 0.4):
            self.move_at_random_rate("R", "S", 0.01, 0.1)
        self.reinfection = self.constant(0.1, 0.9)[0] if self.has("reinfection", 0.4) else None
        self.frequency = self.has("frequency dependence", 0.6)
        self.susceptible = "S"
        if self.has("the total as a state", 0.3):
            self.susceptible = total("N", *(["-", name] for name in self.hosts[1:]))
            self.start("N", self.size)
        else:
            self.start("S", self.size * (1 - sum(seeds)))
            self.lines.append("N = " + " + ".join(self.hosts))

    def infect_hosts(self, source):
        rng = self.rng
        name, value = self.constant(0.2, 1)
        force = [name, source, "/N" if self.frequency else f"/{self.size}"]
        entries = [(self.stages[0], [], 1)]
        if len(self.stages) > 1 and self.has(f"fast progression by {source}", 0.3):
            share, p = self.constant(0.1, 0.4)
            entries = [
                (self.stages[0], [total("1", ["-", share])], 1 - p),
                (self.stages[1], [share], p),
            ]
        if rng.random() < 0.3:
            control, u = self.constant(0.1, 0.5)
            force, value = [*force, total("1", ["-", control])], value * (1 - u)
        for target, factors, p in entries:
            self.flows.append(("S", target, [*factors, *force, self.susceptible]))
            self.new[target, source] = p * value
        if self.reinfection:
            self.flows.append(("R", self.stages[0], [self.reinfection, *force, "R"]))

    def add_vectors(self):
        rng = self.rng
        kind = rng.choice(["compartment", "state", "constant"])
        self.features.append(f"susceptible vectors: {kind}")
        death, mu = self.constant(0.1, 0.3)
        size = self.size * 2
        stages = ["Y0", "Y1"][: rng.randint(1, 2)]
        self.infected += stages
        for stage in stages:
            self.start(stage, 0)
            self.move(stage, None, [death], mu)
        if len(stages) > 1:
            self.move_at_random_rate(*stages)
        susceptible = "U" if kind == "compartment" else total("M", *(["-", y] for y in stages))
        if kind == "constant":
            self.lines.append(f"M = {size}")
        else:
            name = "U" if kind == "compartment" else "M"
            self.start(name, size * rng.uniform(0.5, 2))
            self.flows.append((name, None, [death, name]))
            if self.has(
                "logistic vectors", 0.5
            ):  # births 2 mu M (1 - M/(2 size)) balance at `size`
                everyone = total("U", *stages) if name == "U" else "M"
                room = total("1", ["-", everyone, f"/{2 * size}"])
                self.flows.append((None, name, ["2", death, everyone, room]))
            else:
                self.flows.append((None, name, [repr(mu * size)]))
        bite, value = self.constant(0.1, 0.5)
        rate = [bite, susceptible, self.stages[-1], "/N" if self.frequency else f"/{self.size}"]
        self.flows.append(("U" if kind == "compartment" else None, "Y0", rate))
        self.new["Y0", self.stages[-1]] = 2 * value
        self.infect_hosts(stages[-1])

    def add_water(self):
        self.infected.append("W")
        self.start("W", 0)
        shedding, value = self.constant(0.05, 0.9)
        self.flows.append((None, "W", [shedding, self.stages[-1]]))
        self.moves["W", self.stages[-1]] = value
        self.move_at_random_rate("W", None)
        self.infect_hosts("W")

    def add_immune_response(self):
        """Z is stimulated by the last stage, and removes it."""
        stage = self.stages[-1]
        (decay, d), (killing, k) = self.constant(0.1, 0.3), self.constant(0.1, 0.3)
        supply, s = self.constant(0.1, 0.3) if self.has("a supply of Z", 0.7) else (None, 0)
        self.start("Z", 1)
        self.flows += [("Z", None, [decay, "Z"])] + [(None, "Z", [supply])] * bool(supply)
        self.flows.append((None, "Z", [self.constant(0.01, 0.05)[0], stage, "Z", f"/{self.size}"]))
        self.move(stage, "R", [killing, "Z"], k * s / d)

    def close_hosts(self):
        if "births" in self.features:
            death, mu = self.constant(0.01, 0.05)
            self.flows.append((None, "S", [death, self.rng.choice(["N", str(self.size)])]))
            for name in self.hosts:
                self.move(name, None, [death], mu)
            if "the total as a state" in self.features:
                self.flows += [
                    (None, "N", self.flows[-len(self.hosts) - 1][2]),
                    ("N", None, [death, "N"]),
                ]
        if "the total as a state" in self.features:
            self.flows.append((None, "N", ["0"]))
            self.flows = [
                (None if a == "S" else a, None if b == "S" else b, rate)
                for a, b, rate in self.flows
                if {a, b} != {"S", None}
            ]

    def matrix(self, entries):
        return np.array([[entries.get((a, b), 0) for b in self.infected] for a in self.infected])

    def number(self):
        generation = self.matrix(self.new) @ np.linalg.inv(-self.matrix(self.moves))
        return max(abs(np.linalg.eigvals(generation)))

    def growth_rate(self):
        return max(np.linalg.eigvals(self.matrix(self.new) + self.matrix(self.moves)).real)

    def equations(self):
        names = dict.fromkeys(name for flow in self.flows for name in flow[:2] if name)
        return {
            name: [(1 if b == name else -1, rate) for a, b, rate in self.flows if name in (a, b)]
            for name in names
        }

    def spellings(self):
        rng = self.rng
        forms = {"flows": [f"{a or ''} -> {b or ''} @ {text(rate)}" for a, b, rate in self.flows]}
        for form, rewrite in {
            "equations": lambda terms: terms,
            "reordered": lambda terms: shuffled(terms, rng),
            "expanded": lambda terms: shuffled(expanded(terms), rng),
            "factored": lambda terms: factored(expanded(terms), rng),
        }.items():
            forms[form] = [
                f"{name}' = {sum_text(rewrite(terms))}" for name, terms in self.equations().items()
            ]
        models = {form: self.lines + lines for form, lines in forms.items()}
        rng.shuffle(models["reordered"])
        return {form: "\n".join(lines) for form, lines in models.items()}
