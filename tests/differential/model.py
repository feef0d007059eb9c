"""A model of the differential test, kept both as episeries' text and as the reference's parts."""

from dataclasses import dataclass, field


@dataclass
class Model:
    """Formulas are text. Where the reference needs another spelling, that is `stable`."""

    times: list[float]  # of the rows
    lines: list[str] = field(default_factory=list)
    features: set[str] = field(default_factory=set)
    # The rest is for the reference. An action is a list of (name, formula).
    compartments: list[str] = field(default_factory=list)
    start: list[tuple] = field(default_factory=list)  # an action
    derived: list[tuple] = field(default_factory=list)  # an action
    flows: list[tuple] = field(default_factory=list)  # (source, target, rate)
    rules: list[tuple] = field(default_factory=list)  # (compartment, "<" or ">", threshold, action)
    stops: list[tuple] = field(default_factory=list)  # (time, action)

    @property
    def horizon(self):
        return self.times[-1]

    @property
    def text(self):
        return "".join(line + "\n" for line in self.lines)

    def parameter(self, name, value):
        self.lines.append(f"{name} = {value}")
        self.start.append((name, str(value)))
        return name

    def compartment(self, name, value=0):
        self.lines.append(f"{name}(0) = {value}")
        self.start.append((name, str(value)))
        self.compartments.append(name)
        return name

    def define(self, name, formula, stable=None):
        self.lines.append(f"{name} = {formula}")
        self.derived.append((name, stable or formula))
        return name

    def flow(self, source, target, rate):
        """An empty source or target is the outside."""
        self.lines.append(f"{source} -> {target} @ {rate}".strip())
        self.flows.append((source, target, rate))

    def window(self, name, opens, closes):
        """1 inside the window and 0 outside. The reference switches it by events."""
        self.lines.append(f"{name} = if({opens} <= t < {closes}, 1, 0)")
        self.stops += [(opens, [(name, "1")]), (closes, [(name, "0")])]
        return name

    def landmark(self, time, period=None):
        """Ends a step of the reference on a pulse or an edge, so that it cannot step over it."""
        self.stops += [(t, []) for t in self._repeats(time, period)]

    def at(self, time, action, period=None):
        self._event(f"every {period} from {time}" if period else f"at {time}", action)
        self.stops += [(t, action) for t in self._repeats(time, period)]

    def when(self, compartment, relation, threshold, action):
        self._event(f"when {compartment} {relation} {threshold}", action)
        self.rules.append((compartment, relation, threshold, action))

    def _event(self, heading, action):
        self.lines.append(f"{heading}: " + ", ".join(f"{name} = {to}" for name, to in action))

    def _repeats(self, first, period):
        count = int((self.horizon - first) // period) + 1 if period else 1
        return [first + k * (period or 0) for k in range(count)]
