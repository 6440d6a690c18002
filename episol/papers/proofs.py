"""Each verdict that rests on a true solution, decided again from proved bounds on that solution.

The notebooks take the true solution from our solver. Here it is an interval, and a verdict is
given only if it is the same everywhere in that interval.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import accumulate
from operator import mul

import numpy as np

from episol.compare.compute import compute
from episol.compare.departure import Departure, departed
from episol.compare.printed import Printed
from episol.compare.states import ROUND_OFF
from episol.compare.study import Recipe, Table
from episol.compare.verdicts import verdict_for
from episol.maths.basics.numbers import exact
from episol.maths.enclosure import INTERVALS, Interval, enclose, ends, exp, iv
from episol.maths.model import Model
from episol.maths.series.adomian import linearised_terms
from episol.papers import paper_folder, read_inputs
from episol.papers.criteria import GOOD, VERY_GOOD
from episol.papers.record import read_rows
from episol.papers.run import verdict_for_claim
from episol.reading.study_file import load_study

# The chapters' departures. A verdict is compared with the chapter's, so these cannot drift.
DEPARTURES = {
    ("sreepal", "Table 1"): [
        Departure("other inputs, cut off", inputs={"mu": "0.02", "R": "0.005"}, cut=True),
        Departure("printed", columns=[f"{x} Error %" for x in "TIV"], from_printed=True),
    ],
    ("ahmad", "Table 4"): [Departure("repeated", shows={"DTM": "Exact"})],
    ("ahmad", "Table 5"): [
        Departure("swapped", shows={"DTM": "Exact", "Exact": "DTM"}),
        Departure("printed, cut off", columns=["Error"], from_printed=True, cut=True),
    ],
}
# In units of 1/gamma. These are every tenth of the times at which Harko and Mak's chapter measures.
SCALED_TIMES = [exact(t) for t in np.append(0, np.geomspace(1e-4, 30, 400))]
CURVES_ORDER = 14
# Their eq. (16) for z, and the equation for the sum w of all corrections, in those units.
REDUCED = Model({"z": "N - z - N1*exp(-ratio*(z - N3))"})
ALL_CORRECTIONS = Model({"w": "-w - N1*exp(-ratio*((N - N3)*t + w))"})


class UndecidedError(ArithmeticError):
    """An interval holds values on both sides of a verdict's limit."""


@dataclass(frozen=True)
class Proof:
    """A verdict, and the interval of the stated value or the measured error that decides it."""

    paper: str
    place: tuple[str, ...]  # a number's table, row and column, or a claim's name
    verdict: str
    bounds: tuple[Fraction, Fraction]


def agrees_throughout(printed: Printed, value: Interval, round_off: float, cut: bool) -> bool:
    """Whether all of an interval gives the printed number. It is an error if only some does."""
    low, high = ends(value)
    # The values that agree form one interval around the printed number.
    nearest = min(max(printed.value, low), high)
    answers = {printed.agrees(x, round_off, cut) for x in (low, nearest, high)}
    if len(answers) > 1:
        raise UndecidedError(f"{value} may or may not give {printed.text}.")
    return answers.pop()


def is_below(value: Interval, limit: Interval) -> bool:
    """Whether all of one interval is below all of another. It is an error if they overlap."""
    answer = value < limit
    if answer is None:
        raise UndecidedError(f"{value} may or may not be below {limit}.")
    return bool(answer)


def prove_numbers() -> Iterator[Proof]:
    """Sreepal's and Ahmad et al.'s. No number of Kumari's is compared with a true solution."""
    for paper in ("sreepal", "ahmad"):
        for study in sorted(paper_folder(paper).glob("*.toml")):
            for table in load_study(study):
                yield from _prove_table(paper, table)


def _prove_table(paper: str, table: Table) -> Iterator[Proof]:
    recipes = table.recipe, departed(table.recipe, DEPARTURES.get((paper, table.name), []))
    both = [(recipe, _enclosed(table, recipe), compute(table, recipe)) for recipe in recipes]
    for name, cells in table.printed.items():
        for i, printed in enumerate(cells):
            agreements = []
            for recipe, intervals, values in both:
                # The solver's value lends only the allowance for round-off, which is its size.
                value, cut = values[name][i], recipe.columns[name].cut
                assert printed and value
                agreements.append(
                    agrees_throughout(printed, intervals[name][i], value.round_off, cut)
                )
            place, stated = (table.name, table.rows[i].text, name), both[0][1][name][i]
            yield Proof(paper, place, verdict_for(*agreements), ends(stated))
    if paper == "sreepal":
        yield from _prove_averages(table, [intervals for _, intervals, _ in both])


def _enclosed(table: Table, recipe: Recipe) -> dict[str, list[Interval]]:
    """Every column: the true solution by proved steps, and a series in exact fractions."""
    times, problem = [row.value for row in table.rows], (recipe.start, recipe.parameters)
    true, columns = enclose(recipe.model, *problem, times, step="0.05"), {}
    for name, column in recipe.columns.items():
        if column.how.is_exact:
            columns[name] = true[str(column.quantity)]
        elif column.order:
            series = recipe.model.series(*problem, column.order)
            columns[name] = [
                INTERVALS.number(series(t, warn=False)[str(column.quantity)]) for t in times
            ]
    for name, column in recipe.columns.items():
        if column.difference and column.from_printed:
            first, second = ([x.value for x in table.printed[n] if x] for n in column.difference)
            columns[name] = [*map(INTERVALS.number, _differences(first, second, column.kind))]
        elif column.difference:
            first, second = (columns[n] for n in column.difference)
            columns[name] = _differences(first, second, column.kind)
    return {name: columns[column.shows or name] for name, column in recipe.columns.items()}


def _differences(
    first: Sequence[Interval], second: Sequence[Interval], kind: str
) -> list[Interval]:
    pairs = zip(first, second, strict=True)
    return [100 * abs(a - b) / abs(b) if kind == "percent" else abs(a - b) for a, b in pairs]


def _prove_averages(table: Table, both: list[dict[str, list[Interval]]]) -> Iterator[Proof]:
    """From the enclosed columns as they are stated, and with the departures."""
    for row in read_rows("sreepal/worked.csv"):
        means: list[Interval] = [sum(columns[row["column"]]) / len(table.rows) for columns in both]
        agreements = (
            agrees_throughout(Printed(row["printed"]), mean, ROUND_OFF * float(mean.b), cut=False)
            for mean in means
        )
        place = row["table"], row["row"], row["column"]
        yield Proof("sreepal", place, verdict_for(*agreements), ends(means[0]))


class Epidemic:
    """From Harko and Mak's start. In units of 1/gamma it depends on `ratio`, beta/gamma, alone."""

    def __init__(self, ratio: Fraction) -> None:
        inputs = read_inputs("harko-mak", {})
        self.start, self.ratio = [inputs[name] for name in ("x0", "y0", "z0")], ratio
        self.rates = {
            "N": sum(self.start),
            "N1": self.start[0],
            "N3": self.start[2],
            "ratio": ratio,
        }
        first = {"z": self.start[2]}
        self.true_z = enclose(REDUCED, first, self.rates, SCALED_TIMES, order=CURVES_ORDER)["z"]
        self.true_groups = self.groups(self.true_z)
        self.not_recovered = self.start[0] + self.start[1]

    def z_by_terms(self, count: int) -> list[Interval]:
        """A sum of c t^p u^j v^k, where u = exp(-a t) and v = exp(-t) as in the chapter."""
        terms = linearised_terms(self.start, self.ratio, 1, count)
        a = self.ratio * self.not_recovered
        powers_for = {j * a + k: (j, k) for j in range(count + 1) for k in range(count + 1)}
        parts = [
            (INTERVALS.number(c), p, *powers_for[rate])
            for (rate, p), c in sum(terms[1:], terms[0]).terms.items()
        ]
        sums = []
        for time in SCALED_TIMES:
            t = _powers(INTERVALS.number(time), count)
            u, v = (_powers(exp(INTERVALS.number(-rate * time)), count) for rate in (a, 1))
            sums.append(sum(c * t[p] * u[j] * v[k] for c, p, j, k in parts))
        return sums

    def z_by_all_terms(self) -> list[Interval]:
        """What the series converges to, if it converges and can be differentiated term by term."""
        w = enclose(ALL_CORRECTIONS, {"w": 0}, self.rates, SCALED_TIMES, order=CURVES_ORDER)["w"]
        return [first + rest for first, rest in zip(self.z_by_terms(1), w, strict=True)]

    def groups(self, z: Sequence[Interval]) -> dict[str, Sequence[Interval]]:
        N, N1, N3, ratio = map(INTERVALS.number, self.rates.values())
        x = [N1 * exp(-ratio * (value - N3)) for value in z]
        return {"x": x, "y": [N - a - b for a, b in zip(x, z, strict=True)], "z": z}

    def error_in_z(self, z: Sequence[Interval]) -> Interval:
        return _largest(_differences(z, self.true_z, "absolute"))

    def percent_of_change(self, z: Sequence[Interval], names: str = "xyz") -> Interval:
        """At SCALED_TIMES. A group may change more between them, which would only lower this."""
        found, percentages = self.groups(z), []
        for name in names:
            true = self.true_groups[name]
            error = _largest(_differences(found[name], true, "absolute"))
            change = _largest(true) + _largest([-value for value in true])
            percentages.append(100 * error / change)
        return _largest(percentages)

    def least_percent_of_change(self, z: Sequence[Interval]) -> Interval:
        """A lower bound for all times together: z cannot rise by more than x(0) + y(0)."""
        return 100 * self.error_in_z(z) / INTERVALS.number(self.not_recovered)


def _powers(x: Interval, highest: int) -> list[Interval]:
    return [*accumulate([x] * highest, mul, initial=iv.mpf(1))]


def _largest(values: Sequence[Interval]) -> Interval:
    return iv.mpf([max(x.a for x in values), max(x.b for x in values)])


def prove_claims() -> Iterator[Proof]:
    """Harko and Mak's five on accuracy. One counterexample decides each of the last two."""
    inputs = read_inputs("harko-mak", {})
    cases = [Epidemic(inputs[f"beta{k}"] / inputs[f"gamma{k}"]) for k in ("", 2, 3, 4)]
    z_by_terms = cache(Epidemic.z_by_terms)

    def proof(name: str, parts: Sequence[bool], measured: Interval) -> Proof:
        return Proof("harko-mak", (name,), verdict_for_claim(parts), ends(measured))

    for name, count, limit in ("Three terms", 3, VERY_GOOD), ("Two terms", 2, GOOD):
        errors = [case.percent_of_change(z_by_terms(case, count)) for case in cases]
        yield proof(name, [is_below(error, limit) for error in errors], _largest(errors))
    by_count = [[case.error_in_z(z_by_terms(case, k)) for k in (3, 5, 12)] for case in cases]
    helps = [is_below(twelve, five) and is_below(five, three) for three, five, twelve in by_count]
    yield proof("More terms", helps, _largest([twelve for *_, twelve in by_count]))
    mild = Epidemic(2 / sum(cases[0].start))  # R0 = 2
    for name, z in [
        ("Arbitrary rates", mild.z_by_all_terms()),
        ("Arbitrary inputs", mild.z_by_terms(3)),
    ]:
        least = mild.least_percent_of_change(z)
        if is_below(least, VERY_GOOD):  # a lower bound can refute a claim, but never confirm it
            raise UndecidedError(f"An error of at least {least} % may or may not be very good.")
        yield proof(name, [False], least)
