"""A claim that holds would fail on a wrong answer, and each correction that we offer is right."""

import math
import random

import mpmath
import numpy as np
import pytest
import sympy
from chapter_runs import run_of

from episol import InputError, models
from episol.notebook import Paper, linearised_terms, percent_of_change
from episol.papers import PAPERS, ahmad, criteria, harko_mak, sreepal
from episol.papers.record import read_rows

RECORD = {(row["paper"], row["claim"]): row for row in read_rows("claims.csv")}
RANK = {"fails": 0, "holds in part": 1, "holds": 2}
DIRECTIONS = [f"{x} with {rate}" for x in "SIR" for rate in ("beta", "gamma", "mu")]
A_SUM = "series(time, warn=False)[g] for"

# What is wrong, the paper, a change in its notebook that does it, and the claims that must notice.
WRONG_ANSWERS = [
    ("a constant", "kumari", A_SUM, "start[g] for", ["Agreement", "DTM is accurate"]),
    (
        "a straight line",
        "kumari",
        A_SUM,
        "sir.series(start, rates, 1)(time)[g] for",
        ["Agreement", "DTM is accurate"],
    ),
    (
        "one more term for s alone",
        "kumari",
        A_SUM,
        "sir.series(start, rates, 3 + (g == 's'))(time)[g] for",
        ["DTM conserves"],
    ),
    ("a lost divisor", "kumari", "(gamma * I[k] / (k + 1))", "(gamma * I[k])", ["Eqs. (9)-(11)"]),
    ("a lowered rate", "sreepal", 'exact("1.01")', 'exact("0.99")', DIRECTIONS),
    (
        "a constant",
        "sreepal",
        "sir.series(start, rates, degree)",
        "sir.series(start, rates, 0)",
        ["Agreement", "Higher order", "Wide range"],
    ),
    (
        "large errors",
        "sreepal",
        "sir, table_start, table_rates)",
        "sir, start, rates | {'mu': 1})",
        ["Zero error"],
    ),
    ("twice the births", "sreepal", '"S": "mu - ', '"S": "2*mu - ', ["Constant population"]),
    (
        "new cases count twice",
        "ahmad",
        "judge_theorems(paper, sis, si)",
        "judge_theorems(paper, sis, Model(si.equations | {'i': '2*beta*s*i - mu*i'}))",
        ["S(4) + I(3) (text)"],
    ),
    (
        "each other's model",
        "ahmad",
        "judge_theorems(paper, sis, si)",
        "judge_theorems(paper, si, sis)",
        ["After eq. (14)", "Theorem 3.1", "Theorem 3.2"],
    ),
    (
        "a constant",
        "ahmad",
        "model.series(start, rates, k)",
        "model.series(start, rates, 0)",
        ["Excellent accuracy", "More terms"],
    ),
    ("short radii", "ahmad", "errors, radii,", "errors, {'SIS': 0.9, 'SI': 0.9},", ["Convergence"]),
    (
        "the first term alone",
        "harko-mak",
        "linearised_terms(start, beta, gamma, count))",
        "linearised_terms(start, beta, gamma, 1))",
        ["Three terms", "Two terms", "More terms"],
    ),
]
# The module of each paper's printed formulas, and the calls that judge them.
FORMULAS = {
    "sreepal": (sreepal, "audit.judge_formulas("),
    "ahmad": (ahmad, "audit.judge_first_coefficients("),
    "harko-mak": (harko_mak, "audit.judge_formulas("),
}
RULES = {"kumari": "audit.judge_transform(", "ahmad": "audit.judge_rules("}


def not_worse(paper, verdicts):
    return [
        name
        for name, verdict in verdicts.items()
        if RANK[verdict] >= RANK[RECORD[paper, name]["verdict"]]
    ]


def that_hold(paper):
    holding = (key for key, row in RECORD.items() if row["verdict"] in ("holds", "holds in part"))
    return {name for of, name in holding if of == paper}


def rules_that_hold(paper):
    return {name for name in that_hold(paper) if name.startswith("Rule")}


def with_one_term_doubled(formula, rng):
    terms = sympy.Add.make_args(sympy.expand(formula, deep=False))
    return formula + rng.choice(terms)


@pytest.mark.parametrize(
    ("paper", "old", "new", "claims"),
    [pytest.param(*case, id=f"{case[0]}, {what}") for what, *case in WRONG_ANSWERS],
)
def test_a_wrong_answer_gets_a_worse_verdict(paper, old, new, claims):
    assert not_worse(paper, run_of(paper).verdicts_after(old, new, claims)) == []


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("paper", FORMULAS)
def test_a_formula_with_one_term_doubled_fails(paper, seed, monkeypatch):
    (module, call), rng, run = FORMULAS[paper], random.Random(seed), run_of(paper)
    claims = that_hold(paper) & {*module.PRINTED, *getattr(module, "TWO_FORMS", ())}
    for name, formula in module.PRINTED.items():
        monkeypatch.setitem(module.PRINTED, name, with_one_term_doubled(formula, rng))
    for name, forms in getattr(module, "TWO_FORMS", {}).items():
        monkeypatch.setitem(module.TWO_FORMS, name, [with_one_term_doubled(x, rng) for x in forms])
    assert set(run.verdicts_after(call, call, claims).values()) == {"fails"}


@pytest.mark.parametrize("paper", RULES)
def test_a_rule_that_is_one_place_out_does_not_hold(paper, monkeypatch):
    run = run_of(paper)
    shifted = {
        words: (function, lambda k, rule=rule: rule(k - 1))
        for words, (function, rule) in criteria.transform_rules().items()
    }
    monkeypatch.setattr(criteria, "transform_rules", lambda: shifted)
    verdicts = run.verdicts_after(RULES[paper], RULES[paper], rules_that_hold(paper))
    assert not_worse(paper, verdicts) == []


@pytest.mark.parametrize("paper", PAPERS)
def test_every_claim_that_holds_is_tried_above(paper):
    tried = {name for _, of, _, _, claims in WRONG_ANSWERS if of == paper for name in claims}
    if paper in FORMULAS:
        module, _ = FORMULAS[paper]
        tried |= {*module.PRINTED, *getattr(module, "TWO_FORMS", ())}
    if paper in RULES:
        tried |= rules_that_hold(paper)
    assert that_hold(paper) - tried == set()


def test_every_claim_has_a_location_and_each_that_does_not_hold_an_effect():
    for row in RECORD.values():
        assert row["location"]
        is_wrong = row["verdict"] in ("fails", "holds in part")
        assert row["effect"] in (("misprint", "substantive") if is_wrong else ("",))


def test_an_unknown_effect_is_refused():
    with pytest.raises(InputError, match="Did you mean 'misprint'"):
        Paper("kumari", "").claim("Eq. (1)", "", "", False, effect="missprint")


def test_no_constant_scores_below_50_and_the_unit_and_offset_do_not_matter():
    rng = np.random.default_rng(0)
    for _ in range(200):
        true, constant = rng.normal(size=6), np.full(6, rng.normal())
        score = percent_of_change({"x": constant}, {"x": true})
        assert score >= 50
        moved = percent_of_change({"x": 7 * constant + 1e3}, {"x": 7 * true + 1e3})
        assert moved == pytest.approx(score)


@pytest.mark.parametrize(
    ("values", "true", "expected"),
    [
        ([5, 5], [5, 5], 0),
        ([0, 0], [0, 0], 0),
        ([1, 2.1], [1, 2], 10),
        ([1, math.nan], [1, 2], math.inf),
        ([1, 10**400], [1, 2], math.inf),
    ],
)
def test_the_measure_of_a_still_or_diverged_solution(values, true, expected):
    assert percent_of_change({"x": values}, {"x": true}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("paper", "old", "new", "claim"),
    [
        ("harko-mak", "sir, z_0, z_1)", "sir, z_0, -z_1)", "Eqs. (29), (31)-(33)"),
        ("sreepal", "paper, by_listing)", "paper, by_table_inputs['S'][-1])", "Appendix 2"),
        (
            "kumari",
            '"RK4": in_steps("rk4", h)',
            '"RK4": in_steps("rk4-one-at-a-time", h)',
            "RK4 drifts",
        ),
        (
            "harko-mak",
            "2 ** np.arange(-3, 10.5, 0.5)\nstarts = [start, (0.98 * N, 0.02 * N, 0)]",
            "np.array([20, 50])\nstarts = [start]",
            "Arbitrary inputs",
        ),
        (
            "sreepal",
            "audit.judge_caption(paper, table)",
            "from dataclasses import replace\n"
            "inferred = table.recipe.with_inputs(table_start | table_rates)\n"
            "audit.judge_caption(paper, replace(table, recipe=inferred))",
            "Inputs of Table 1",
        ),
    ],
    ids=["the right sign", "the table's S(1)", "her scheme", "only large R0", "inferred inputs"],
)
def test_a_claim_that_fails_would_not_with_a_right_answer(paper, old, new, claim):
    assert run_of(paper).verdicts_after(old, new, [claim])[claim] != "fails"


def test_sreepals_formulas_hold_with_the_bracket_moved(monkeypatch):
    m, run, call = sreepal, run_of("sreepal"), "audit.judge_formulas("
    second = -m.beta * m.S1 * m.b - m.beta * m.a * m.I1 - m.mu * m.S1
    corrected = {
        "Eq. (8) (text)": m.a + m.S1 * m.t + second * m.t**2 / 2,
        "Eq. (17) (text)": second,
    }
    monkeypatch.setattr(m, "PRINTED", m.PRINTED | corrected)
    assert set(run.verdicts_after(call, call, corrected).values()) == {"holds"}


def test_ahmads_later_sums_hold_with_the_index_corrected(monkeypatch):
    call, name = "audit.judge_theorems(", "S(4) + I(3) (text)"
    monkeypatch.setattr(ahmad, "LATER_SUMS", [(2, 2), (3, 3), (4, 4)])
    assert run_of("ahmad").verdicts_after(call, call, [name]) == {name: "holds"}


def test_harko_and_maks_constant_holds_with_beta_for_rho(monkeypatch):
    m, run, call, name = harko_mak, run_of("harko-mak"), "audit.judge_formulas(", "Eq. (17) (text)"
    monkeypatch.setitem(m.TWO_FORMS, name, [x.subs(m.rho, m.beta) for x in m.TWO_FORMS[name]])
    assert run.verdicts_after(call, call, [name]) == {name: "holds"}


def test_the_chapters_terms_are_the_packages_and_have_the_stated_limit():
    m, terms = harko_mak, run_of("harko-mak").variables.terms
    at_one = {
        m.a: 3,
        m.gamma: sympy.S(7) / 5,
        m.M: 17,
        m.N1: 13,
        m.u: np.exp(-3),
        m.v: np.exp(-1.4),
    }
    by_package = linearised_terms([13, 4, 0], "3/17", "7/5", count=5)
    for symbol, theirs in zip(m.TERMS[1:], by_package[1:], strict=True):
        assert float(terms[symbol].subs(at_one)) == pytest.approx(theirs([1])[0], rel=1e-12)
    in_time = terms[m.z1].subs({m.u: sympy.exp(-m.a * m.t), m.v: sympy.exp(-m.gamma * m.t)})
    limit = sympy.limit(in_time, m.a, m.gamma)
    assert sympy.expand(limit + m.gamma * m.N1 * m.t * sympy.exp(-m.gamma * m.t)) == 0


def test_the_articles_numerator_for_the_garbled_term_of_z4_is_ours():
    m = harko_mak
    numerator = 12 * m.a**3 - 17 * m.gamma * m.a**2 + 7 * m.gamma**2 * m.a - m.gamma**3
    denominator = m.M**3 * (m.a - m.gamma) ** 3 * (2 * m.a - m.gamma)  # as printed
    ours = m._z4_by_powers(run_of("harko-mak").variables.terms)[3, 1]
    assert sympy.cancel(ours - numerator / denominator) == 0


def test_the_fractional_radii_shown_are_those_of_the_extrapolated_ratio_test():
    start, rates = {"S": "0.45", "I": "0.55"}, {"beta": 2, "gamma": 1}
    for q, shown, _ in run_of("ahmad").tables["Fractional SIS"][1:]:
        c = models.SIS.series(start, rates, 200, alpha=q, digits=30).coefficients["I"]
        ratio = 200 * abs(c[200] / c[199]) - 199 * abs(c[199] / c[198])  # Domb and Sykes
        assert shown == f"{float(ratio ** (-1 / mpmath.mpf(q))):.1f}"
