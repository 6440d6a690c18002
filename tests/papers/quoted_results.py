"""What each chapter's prose says of its results, beside what the run gives.

Each function yields some words that must stand in the prose, and whether they are true. Words that
hold a number are written from the run itself, so they are true if they are there.
"""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from episol import outbreaks
from episol.notebook import percent_of_change
from episol.papers.criteria import GOOD, VERY_GOOD

WORDS = "no one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905


def quoted(*phrases):
    return [(words, True) for words in phrases]


def column(run, table, index):
    return np.array([float(row[index]) for row in run.tables[table][1:]])


def cells(run, *tables):
    return [
        c for name, found in run.paper._cells.items() if name in tables or not tables for c in found
    ]


def verdicts(cells):
    return Counter(cell.verdict for cell in cells)


def the_measure():
    best_constant = percent_of_change({"x": [1, 1]}, {"x": [0, 2]})
    return quoted(f"No constant can score below {best_constant:.0f} %", f"up to {VERY_GOOD} %")


def kumari(run):
    v, count = run.variables, verdicts(cells(run))
    hers, k1 = v.after["Kumari's scheme"].astype(float), v.h * v.f(v.x0)
    S, I, _ = v.series.coefficients.values()
    steps = verdicts(c for c in cells(run) if c.column == "Runge-Kutta")
    times_smaller = column(run, "The same order", 1) / column(run, "The same order", 2)
    (k2,) = [c for c in cells(run) if c.row == "k2 of i"]
    leads = {row[0]: row for row in run.tables["Open values"]}
    units = round(abs(float(leads["s(1.0)"][1])) / 1e-8, -2)
    outbreak = v.sir.series(v.start, v.rates | {"beta": "0.6"})
    yield from the_measure()
    yield from quoted(
        f"Of her {count.total()} printed numbers, {count['reproduced']} follow",
        f"all but {WORDS[count['unexplained']]} of the others",
        f"$R_0 = {float(v.beta)}/{float(v.gamma)} = {float(v.beta / v.gamma)}$",
        f"the {v.i0} cases",
        f"her $S(0) = {v.s0}$",
        rf"$P(0) = {v.s0} \times {v.i0}$, and so $S(1) = -({float(v.beta)}/{v.n}) \times {v.s0 * v.i0} = {S[1]}$",
        f"puts {float(v.i0 + v.h / 2)} infectives",
        f"RK4 puts {float(v.i0 + k1[1] / 2)}",
        f"$s = {hers[0]:.8f}$, $i = {hers[1]:.8f}$ and $r = {hers[2]:g}$",
        f"$S(2) = {S[2]}$ as {float(S[2]):.6f} and $I(2)$ as {float(I[2]):.6f}",
        f"runs from {float(v.times[1])} to {v.times[-1]}",
        rf"At $\beta = 0.3$ the error of RK4 is {times_smaller[1]:.0f} times smaller",
        rf"at $\beta = 0.6$ it is {times_smaller[2]:.0f} times smaller",
        f"a total of exactly {sum(v.series(40, warn=False).values())}",
        f"example has {v.r0} who have",
        f"prints {len(cells(run, 'Worked coefficients'))} numbers",
        f"and {len(cells(run, 'Worked Runge-Kutta step'))} as she works",
        f"printed as ${k2.printed.text}$, where her scheme gives ${float(k2.departed):.11f}$",
        f"about {units:,.0f} units",
        f"from {units / 2:,.0f} to {2 * units:,.0f} units",
        f"only about {leads['s(1.0)'][-1]} of those",
        f"only {WORDS[round(v.solution['r'][-1] - v.r0)]} more people",
        f"The radius is about {v.series.radius:.0f}",
        rf"$\beta = 0.6$ makes $R_0 = {Fraction('0.6') / v.gamma}$",
        f"The radius is now about {outbreak.radius:.0f}",
        f"within {v.series_error:.2g} % of the change",
        f"None of the {steps.total()} values" * (steps["reproduced"] == 0) or "some are reproduced",
        f"gives {steps['explained']} of them, and misses the other {WORDS[steps['unexplained']]}",
    )
    errors = {
        name: np.array([abs(values[g][1:] - v.solution[g][1:]) for g in "sir"])
        for name, values in v.methods.items()
    }
    in_order = (errors["Kumari's scheme"] > errors["DTM"]) & (errors["DTM"] > errors["RK4"])
    halving = [column(run, "Halving the step", j) for j in (1, 2)]
    gained = column(run, "Conservation and accuracy", 2)
    # The next row follows from r(0.4) as printed, and would not from the value that she should have had.
    r04, r06 = (
        c for c in cells(run, "Table 3") if c.column == "Runge-Kutta" and c.row in ("0.4", "0.6")
    )
    slip = r04.printed.value - r04.departed
    yield from [
        (
            "The second row is hers",
            {c.verdict for c in cells(run) if c.row.startswith("new")} == {"explained"},
        ),
        ("in this table none is", verdicts(cells(run, "Table 1"))["reproduced"] == 0),
        (
            "Every value of $i$ is accounted for",
            verdicts(cells(run, "Table 2"))["unexplained"] == 0,
        ),
        ("follows from it as printed", r06.slips and not r06.printed.agrees(r06.departed - slip)),
        ("her scheme is the worst, the polynomial is better, and RK4 is the best", in_order.all()),
        ("Only her Runge-Kutta scheme fails", not gained[:-1].any() and gained[-1]),
        ("the two errors are nearly equal", 0.8 < times_smaller[0] < 1.25),
        ("$2^4 = 16$", np.allclose(halving[0][:-1] / halving[0][1:], 16, rtol=0.1)),
        ("only halved each time", np.allclose(halving[1][:-1] / halving[1][1:], 2, rtol=0.05)),
        ("a negative number of infectives", v.series(40, warn=False)["i"] < 0),
        ("a 9 written twice", "-0.35399320167" in leads["s(1.0)"][3]),
        ("stopping after ten decimals", "after 10 decimals" in leads["k2 of i"][3]),
    ]


def sreepal(run):
    v, everything = run.variables, cells(run)
    a, _, c = v.start.values()
    beta, gamma, mu = v.rates.values()
    values = [cell for cell in everything if "Error" not in cell.column]
    reproduced = [cell for cell in everything if cell.verdict == "reproduced"]
    starts = [cell for cell in reproduced if cell in values]
    printed = {name: [x.text for x in found] for name, found in v.table.printed.items()}
    lost, I = 10 - float(printed["T Num."][1]), v.by_table_inputs["I"]
    true_errors = np.array([column(run, "The true errors", j) for j in (1, 2, 3)])
    (zero,) = {cell.printed.text for cell in everything if "Error" in cell.column}
    _, I1, I2 = v.series.coefficients["I"]
    listed = v.listed[0] | v.listed[1]
    inferred = rf"$\mu = {float(v.table_rates['mu'])}$ and $c = {float(v.table_start['R'])}$"
    yield from the_measure()
    yield from quoted(
        f"{zero} %",
        f"errors of {zero}",
        f"table's {sum(cell.row != '0' for cell in values)} solution values",
        f"$N = {float(sum(v.start.values()))}$",
        rf"\frac{{{float(beta * a)}}}{{{float(gamma + mu)}}} \approx {float(beta * a / (gamma + mu)):.2f}",
        f"V is {printed['V Num.'][0]}",
        f"$c = {float(c)}$",
        f"loses {lost:.3f} in the first 0.2 units of time, which is a slope of ${-lost / 0.2:.2f}$",
        f"quadratic has ${float(v.series.coefficients['S'][1]):.3f}$",
        rf"slope needs $\mu = {lost / 0.2 / float(a - 1):.2f}$",
        "The table prints {}, {}, {}, {} and {}".format(*printed["I Num."][1:]),
        f"the first of these {I[0]:.4f}, and the last {I[-1]:.4f}",
        inferred,
        rf"$\mu = {float(mu)}$",
        f"makes {len(reproduced)} reproduced numbers",
        f"{WORDS[len(starts)].title()} are starting values, and the other {WORDS[len(reproduced) - len(starts)]}",
        "choose {}, {} and {} times".format(*v.audit.DRAWN["beta"]),
        "$S = {S}$, $I = {I}$ and $R = {R}$".format_map(listed),
        f"$S(1) = {printed['T TSM'][-1]}$",
        f"table's $c = {listed['R']}$",
        f"From about $t = {float(-I1 / (2 * I2)):.0f}$",
        rf"$\beta = 0.03$ makes $R_0 \approx {0.03 * a / (gamma + mu):.0f}$",
        f"the true ones reach {true_errors.max()} %",
    )
    cut = [math.floor(1e4 * x) == 98217 for x in v.candidates.values()]
    outbreak = v.rates | {"beta": "0.03"}
    peak, _ = v.sir.solve(v.start, outbreak, [0, 150]).peak("I")
    raised = [s for s in run.sources if 'exact("1.01")' in s]
    yield from [
        ("by 1 %", raised),
        ("a 1 % larger", raised),
        ("Nothing is left over", verdicts(everything)["unexplained"] == 0),
        ("most are not zero", np.mean(true_errors > 0) > 0.5),
        ("below a hundredth of a percent", true_errors.max() < 0.01),
        ("grow about eightfold", np.allclose(true_errors[1:, 3] / true_errors[1:, 1], 8, rtol=0.1)),
        (
            "All nine hold",
            sum(" with " in n and c["verdict"] == "holds" for n, c in run.claims.items()) == 9,
        ),
        ("even degree 1, a straight line, is inside our limit", v.by_degree[0] < VERY_GOOD),
        (
            "none of the rates that we tried gives an outbreak",
            all(r["beta"] * a < r["gamma"] + r["mu"] for r in v.others),
        ),
        (
            "the tenfold $\\gamma$, comes near our limit",
            v.others[np.argmax(v.varied)]["gamma"] == 10 * gamma,
        ),
        ("Two of them do", cut == [False, True, True, False]),
        (
            "it should raise $S$",
            [*np.sign(column(run, "A larger μ from two starts", 1))] == [-1, 1],
        ),
        (
            "By $t = 200$ faster recovery has *lowered*",
            column(run, "Directions at later times", 3)[3] < 0,
        ),
        ("now stays positive", (column(run, "With no transmission", 3) > 0).all()),
        ("It comes before the peak", v.sir.series(v.start, outbreak).radius < peak),
    ]


def ahmad(run):
    v, sis_cells = run.variables, cells(run, "Table 2", "Table 3")
    to_the_digit = sum(cell.printed.agrees(cell.computed) for cell in sis_cells)
    open_cells = [cell for cell in cells(run) if cell.verdict == "unexplained"]
    last = [float(table.printed["Error"][-1].value) for table in (v.table2, v.table4)]
    first, second = (v.table5.printed[name][5].value for name in ("DTM", "Exact"))
    gaps = {int(degree): float(gap) for degree, gap in run.tables["Table 4 at t = 0.2"][1:]}
    sis, si = v.radii.values()
    steep = v.si.series(v.steep_start, v.their_rates).radius
    true_i = v.sis.solve(v.sis_start, v.sis_rates, [0, 1])["i"]
    yield from the_measure()
    yield from quoted(
        f"all {len(cells(run))} numbers",
        f"For {WORDS[len(open_cells)]} numbers the cause",
        f"$i_0 = {float(v.sis_i0)}$ for SIS and $i_0 = {float(v.i0)}$ for SI",
        rf"$P(0) = {float(v.s0)} \times {float(v.i0)}$, so $I(1) = 2 \times {float(v.s0 * v.i0)} - {float(v.i0)} = {float(v.I[1])}$",
        f"as many as {max(len(c.printed.text) - 2 for c in sis_cells)}",
        rf"${2e16 * np.finfo(float).eps:.1f} \times 10^{{-16}}$",
        f"All {verdicts(sis_cells)['reproduced']} numbers are reproduced: {to_the_digit} to their last digit, and the other {len(sis_cells) - to_the_digit}",
        rf"about ${1e6 * last[0]:.0f} \times 10^{{-6}}$",
        f"given as {last[1]:.5f}",
        f"about {gaps[20] / 1e-15:,.0f} units",
        f"some {3 * gaps[20] / 1e-15:,.0f} amounts",
        rf"${float((first - second) * 10**8):.9f} \times 10^{{-8}}$",
        rf"$t = -\ln {math.exp(sis):.0f} = -{sis:.3f}$",
        rf"$t = -\ln {math.exp(si):.1f} = -{si:.3f}$",
        f"$1/{sis:.3f} = {1 / sis:.2f}$ for SIS, but $1/{si:.3f} = {1 / si:.2f}$ for SI",
        rf"${1 / sis:.2f}^8 \approx {round(1 / sis, 2) ** 8:.3f}$ and by only ${1 / si:.2f}^8 \approx {round(1 / si, 2) ** 8:.2f}$",
        f"to $i_0 = {v.steep_start['i']}$",
        f"$t = -{steep:.2f}$",
        f"only {100 * np.ptp(true_i):.1f} % of the population",
    )
    left = dict(v.left_over)
    powers = [math.log(left[b] / left[a]) / math.log(b / a) for a, b in [(0.7, 0.9), (0.9, 1.0)]]
    ratios = column(run, "What the swap leaves", 2)
    how = Counter(row[-1] for row in run.tables["Rounded or cut off"][1:])
    by_degree = np.array([column(run, "Error and degree", j) for j in (3, 4, 5)])
    smallest = next(c for c in sis_cells if c.column == "Error")
    orders, times = np.array([1, 0.9, 0.7, 0.5]), [0.01, 0.25, 8, 1000, 2000]
    gaps_to_half = [
        v.sis.solve(v.sis_start, v.sis_rates, times, alpha=q)["i"] - 0.5 for q in orders
    ]
    early, inside, at_eight, late, later = np.transpose(gaps_to_half)
    yield from [
        ("a thousand times less accurate", 700 < last[1] / last[0] < 1400),
        (
            "only from the eleventh decimal on",
            1e-11 < max(abs(c.printed.value - c.departed) for c in open_cells) < 1e-10,
        ),
        (
            "$10^{-19}$ and $10^{-16}$",
            [round(math.log10(x)) for x in (smallest.computed, smallest.printed.value)]
            == [-19, -16],
        ),
        ("gives all fifteen printed decimals", abs(gaps[12]) < 5e-16),
        (
            "Three other rows were cut off as well, although two were rounded",
            how == {"cut off": 4, "rounded": 2},
        ),
        ("The last two rows point to $t^{15}$", round(powers[1]) == 15),
        ("Those rows would need a lower power", powers[0] < 14.5),
        ("it changes by a fifth", round(ratios[2] / ratios[4] - 1, 1) == 0.2),
        ("inside both, more terms help", (np.diff(by_degree[:, :2], axis=0) < 0).all()),
        ("they do harm", (np.diff(by_degree[:, 2:], axis=0) > 0).all()),
        (
            "exactly 1 at every degree",
            (column(run, "The series at t = 1 from i₀ = 0.9", 3) == 1).all(),
        ),
        ("right to only two of its sixteen", 5e-4 < last[1] < 5e-3),
        (
            "a smaller $q$ gives a smaller radius",
            (np.diff(column(run, "Fractional SIS", 1)) < 0).all(),
        ),
        (
            "give every digit of the table above",
            np.allclose(0.5 + inside, column(run, "Fractional SIS", 2), 0, 5e-7),
        ),
        ("steeper at first and much slower later", (np.diff([-early, at_eight]) > 0).all()),
        ("within 0.00002 of 1/2", 1e-5 < at_eight[0] < 2e-5),
        ("with $q = 0.5$ it is still 0.009 away", round(at_eight[-1], 3) == 0.009),
        (
            "only as the power $t^{-q}$",
            np.allclose(np.log2(late[1:] / later[1:]), orders[1:], 0.01),
        ),
    ]


def harko_mak(run):
    v = run.variables
    of_model, of_terms, in_z = (row[-1] for row in run.tables["The school's gaps"][1:])
    beta, gamma = v.by_model.estimates.values()
    slow_beta, slow_gamma = v.by_terms.estimates.values()
    own_start, single = v.survey.values()
    edge, at_two, at_four, at_limit = run.tables["Three terms at smaller R₀"][1:]
    yield from the_measure()
    yield from quoted(
        f"within {of_model} % of the school, the three terms miss it by up to {of_terms} %",
        f"up to {of_terms} % of the school, where the model misses them by {of_model} %",
        f"at {in_z} %, but",
        f"has $R_0 = {763 * beta / gamma:.1f}$",
        rf"$R_0 = 763\,\beta/\gamma = {763 * beta / gamma:.1f}$",
        f"{v.y0} of the {v.N:.0f} people",
        f'"good" up to {GOOD} %',
        f"miss $z$ by {edge[3]} of the {v.N:.0f} people",
        f"At $R_0 = 2$ the error is {float(at_two[2]):.0f} %",
        f"at $R_0 = 4$, and the error is still {float(at_four[2]):.0f} %",
        f"only from $R_0 = {at_limit[0]}$",
        f"to reach $z = {run.tables['Parametric solution'][1][2]}$",
        f"school of {sum(outbreaks.SCHOOL.start.values())} boys",
        "recorded 512 of its 763",  # from the notes of the R package
        "95 times in 100" if "95 %" in str(v.by_model) else "another level",
        f"with {100 * v.y0 / v.N:.0f} % ill",
        f"had {outbreaks.EYAM.start['I']} cases among {sum(outbreaks.EYAM.start.values())} people",
        f"would last {WORDS[round(1 / slow_gamma)]} days, where the model has {WORDS[round(1 / gamma)]}",
        f"{WORDS[round(v.by_terms.misfit / v.by_model.misfit)]} times the model's",
        f"within {math.ceil(max(v.errors[3]))} % of the change in every group, and two terms within {math.ceil(max(v.errors[2]))} %",
    )
    problems = [(v.start, *case, v.scaled_times / case[1]) for case in v.cases]
    in_people = max(abs(v.by_series(*p)[g] - v.solve(*p)[g]).max() for p in problems for g in "xyz")
    three, twelve, limit, whole = (
        column(run, "Largest errors in z, in people", j) for j in (1, 3, 4, 5)
    )
    true, summed = v.solve(*v.school, v.days), v.by_series(*v.school, v.days)
    model_halfway, terms_halfway = (v.days[np.argmax(x["z"] > 763 / 2)] for x in (true, summed))
    trials = {row[0]: row[1:] for row in run.tables["Rates through three terms"][1:]}
    in_beta = {name: float(row[0]) for name, row in trials.items()}
    shorter = v.start, *v.cases[3], np.linspace(0, 3, 301) / v.cases[3][1]
    finer = np.append(0, np.geomspace(1e-4, 30, 30_000))
    on_finer = [(v.start, *case, finer / case[1]) for case in v.cases]
    yield from [
        ("one and a half people in fifty", 1.4 < in_people <= 1.5),
        ("the first term alone would pass neither", min(v.errors[1]) > GOOD),
        ("only just inside our limit", 0.95 < v.errors[3][3] / VERY_GOOD < 1),
        ("twelve have nearly reached the limit", np.allclose(twelve, limit, rtol=0.15)),
        ("in case 4 is most of what three terms had", limit[3] > three[3] / 2),
        ("Without the tangent it all but disappears", whole.max() < 1e-4),
        ("the error grows as $R_0$ falls", (np.diff(own_start[1:]) < 0).all()),
        ("just below case 4", 0.99 < float(at_limit[0]) / v.R0_of_cases[3] < 1),
        ("the number infected never rises", float(at_two[1]) <= 1 < float(at_four[1])),
        (
            "more of them would change no digit of the table",
            all(
                f"{percent_of_change(v.by_series(*p, count), v.solve(*p)):.3g}" == f"{error:.3g}"
                for count, errors in v.errors.items()
                for p, error in zip(on_finer, errors, strict=True)
            ),
        ),
        ("good nowhere on this map", min(single) > GOOD),
        (
            "the series ends at $z = N$",
            np.isclose(v.by_series(v.start, 0.004, 0.5, [1e3], 5)["z"], v.N),
        ),
        (
            "It does. So from the paper's start the fault lies in that one simplification",
            column(run, "Errors in z at R₀ = 2, in people", 4) < 1e-3,
        ),
        (
            "three lengths of an illness, the groups change less and it would be just outside",
            VERY_GOOD < percent_of_change(v.by_series(*shorter), v.solve(*shorter)) < 6,
        ),
        ("nearly every boy fall ill", true["x"][-1] < 0.05 * 763),
        ("about five days early", 4.5 < model_halfway - terms_halfway < 6),
        (
            "By day 4 it has most of the school recovered",
            np.interp(4, v.days, summed["z"]) > 763 / 2,
        ),
        ("$y = N - x - z$ negative", summed["y"].min() < 0),
        ("They do get better", (np.diff(column(run, "More ill at the start", 1)) < 0).all()),
        ("a quarter of the model's value", round(4 * slow_beta / beta, 1) == 1),
        ("little more than a third", 1 / 3 < slow_gamma / gamma < 0.4),
        (
            "leave the school's difference as it was",
            abs(in_beta["the school, perfect data"] - in_beta["the school"]) < 1,
        ),
        (
            "A start on day 3 gives a curve that fits nearly as well",
            float(trials["the school, from day 3"][2]) < 1.5,
        ),
        ("on day 4 they are fairly near", -10 < in_beta["the school, from day 4"] < 0),
        (
            "the day that fits best",
            np.argmin([float(trials[f"the school, from day {k}"][2]) for k in (2, 3, 4)]) == 1,
        ),
        ("Eyam fares as badly", in_beta["Eyam"] < in_beta["the school"]),
        (
            "the rates are within 10 %",
            all(abs(float(x)) < 10 for x in trials["the paper's last example, perfect data"][:2]),
        ),
        ("a small fraction of one boy", abs(v.restarted["z"] - true["z"]).max() < 0.2),
    ]


QUOTED = {"kumari": kumari, "sreepal": sreepal, "ahmad": ahmad, "harko-mak": harko_mak}
