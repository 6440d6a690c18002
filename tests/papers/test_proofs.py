"""The article's proofs, checked by Arb, whose interval arithmetic shares nothing with mpmath's."""

import operator
import random
from fractions import Fraction
from itertools import pairwise, product
from types import SimpleNamespace

import pytest
import sympy
from flint import acb, arb, arb_poly, arb_series, ctx, fmpq

from episol import Model
from episol.maths import enclosure
from episol.maths.basics.numbers import exact
from episol.maths.enclosure import INTERVALS, enclose, ends, exp, iv
from episol.maths.series.adomian import linearised_terms
from episol.papers import proofs

DEGREE = 40  # far above the proofs' own, so that Arb's steps are much the more accurate


@pytest.fixture(autouse=True)
def many_digits(monkeypatch):
    monkeypatch.setattr(ctx, "prec", 800)
    monkeypatch.setattr(ctx, "cap", DEGREE + 1)


def ball(number):
    return arb(fmpq(*exact(number).as_integer_ratio()))


def balls(interval):
    """Its two ends, exactly."""
    return [arb(((-1) ** sign * int(digits), power)) for sign, digits, power, _ in interval._mpi_]


def contains(interval, value):
    """Arb calls a comparison true only if it is certain."""
    low, high = balls(interval)
    return low <= value and value <= high


def contains_exp(interval, x):
    return all(contains(interval, end.exp()) for end in balls(x))


def random_interval(rng):
    def end():
        return iv.mpf(rng.randint(-(2**190), 2**190)) / 2 ** rng.choice([170, 185, 190, 300, 600])

    first = rng.choice([end(), end(), iv.mpf(0), iv.mpf(1)])
    return iv.mpf(sorted([first, rng.choice([first, end()])]))


@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv"])
def test_each_operation_that_we_take_from_mpmath_rounds_outwards(name):
    rng, operation = random.Random(name), getattr(operator, name)
    for _ in range(1000):
        x, y = random_interval(rng), random_interval(rng)
        if name != "truediv" or 0 not in y:
            low, high = ends(operation(x, y))
            assert all(low <= operation(a, b) <= high for a, b in product(ends(x), ends(y)))


def test_exp_is_enclosed_and_tightly():
    """Powers of two are the hard cases: their exp lies very near a number that mpmath can hold."""
    rng = random.Random(0)
    points = [sign * Fraction(2) ** k for sign in (1, -1) for k in range(-260, 21)]
    for x in map(INTERVALS.number, points):
        assert contains_exp(exp(x), x) and exp(x).delta < 1e-50 * exp(x)
    assert all(contains_exp(exp(x), x) for x in (random_interval(rng) for _ in range(500)))


def test_an_exp_that_is_too_large_to_work_out_is_unbounded():
    assert exp(iv.mpf([0, "inf"])) == exp(iv.mpf(1e300)) == iv.mpf([0, "inf"])


def test_a_cancellation_does_not_hide_the_last_bit_of_exp():
    model, a = Model({"x": "(exp(a) - 1 - a)/(a*a)"}), Fraction(1, 2**110)
    (found,) = enclose(model, {"x": 0}, {"a": a}, [1])["x"]
    assert contains(found, (ball(a).exp() - 1 - ball(a)) / ball(a) ** 2)


@pytest.fixture(scope="module")
def run():
    """All of the proofs, with the arguments and the result of each call that they rest on."""
    calls = SimpleNamespace(exp=[], enclose=[], z_by_terms=[])

    def recorded(function):
        def call(*arguments, **options):
            result = function(*arguments, **options)
            getattr(calls, function.__name__).append((*arguments, result))
            return result

        return call

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enclosure, "exp", recorded(exp))
        patch.setattr(proofs, "exp", recorded(exp))
        patch.setattr(proofs, "enclose", recorded(enclose))
        patch.setattr(proofs.Epidemic, "z_by_terms", recorded(proofs.Epidemic.z_by_terms))
        # We do not rely on these two of mpmath's, so a call to either is an error.
        patch.setattr(iv, "exp", None)
        patch.setattr(iv.mpf, "__pow__", None)
        calls.proofs = [*proofs.prove_numbers(), *proofs.prove_claims()]
    return calls


def test_every_exp_of_the_run_is_enclosed(run):
    assert len(run.exp) > 10_000
    assert [x for x, found in run.exp if not contains_exp(found, x)] == []


def by_arb(model, start, parameters, times):
    """The solution by Picard's iteration on Arb's power series, restarted at each time."""
    names = sympy.symbols([*model.states, "t", *parameters])
    functions = [{"exp": lambda x: x.exp()}]
    slopes = sympy.lambdify(names, [*model.symbolic().values()], functions)
    state, rates = [ball(start[name]) for name in model.states], [*map(ball, parameters.values())]
    for now, then in pairwise([0, *times]):
        if then > now:
            series = [arb_series([x], prec=1) for x in state]
            for _ in range(DEGREE):  # each round makes one more coefficient right
                found = slopes(*series, arb_series([ball(now), 1]), *rates)
                series = [x + slope.integral() for x, slope in zip(state, found, strict=True)]
            state = [arb_poly(x.coeffs())(ball(then - now)).mid() for x in series]
        yield dict(zip(model.states, state, strict=True))


def test_every_solution_of_the_run_is_enclosed(run):
    """Arb's steps have no bound of their own here. The next test has one."""
    assert {model.states[0] for model, *_ in run.enclose} == {"S", "s", "z", "w"}
    for *problem, found in run.enclose:
        for j, state in enumerate(by_arb(*problem)):
            assert all(contains(found[name][j], x) for name, x in state.items())


def time_to_reach(z, rates):
    """A proved enclosure of the integral of 1/z'."""
    N, N1, N3, ratio = map(ball, rates.values())
    return acb.integral(
        lambda z, _: 1 / (N - z - N1 * (-ratio * (z - N3)).exp()), N3, z, rel_tol=1e-70
    ).real


def test_arb_proves_that_z_passes_through_its_enclosure_on_time(run, monkeypatch):
    monkeypatch.setattr(ctx, "prec", 300)
    solved = [call for call in run.enclose if call[0] is proofs.REDUCED]
    assert len(solved) == 5
    for _, _, rates, times, found in solved:
        for t, z in [*zip(times, found["z"], strict=True)][10:360:10]:
            earliest, latest = (time_to_reach(end, rates) for end in balls(z))
            assert earliest < ball(t) < latest


def test_every_sum_of_terms_of_the_run_is_enclosed(run):
    assert {count for _, count, _ in run.z_by_terms} == {1, 2, 3, 5, 12}
    for epidemic, count, found in run.z_by_terms:
        terms = linearised_terms(epidemic.start, epidemic.ratio, 1, count)
        parts = [(ball(c), p, ball(r)) for term in terms for (r, p), c in term.terms.items()]
        for t, z in zip(map(ball, proofs.SCALED_TIMES[1:]), found[1:], strict=True):
            assert contains(z, sum(c * t**p * (-r * t).exp() for c, p, r in parts))


def test_a_lower_bound_that_is_too_weak_refutes_nothing(monkeypatch):
    monkeypatch.setattr(proofs, "SCALED_TIMES", proofs.SCALED_TIMES[:20])  # no error has built up
    with pytest.raises(proofs.UndecidedError, match="at least"):
        [*proofs.prove_claims()]
