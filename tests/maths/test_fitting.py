"""`Model.fit` against fits that were made with SciPy apart from this project, and closed forms."""

import itertools
import logging
import math
import re
import warnings

import fitting
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from episol import FitWarning, InputError, Model, SolveError
from episol.maths.fitting import search
from episol.models import SIR, SIS
from episol.outbreaks import BOMBAY, EYAM, SCHOOL


@pytest.fixture(autouse=True)
def warnings_are_errors():
    with warnings.catch_warnings(action="error"):
        yield


@pytest.fixture
def any_noise():
    """For real counts, and others whose residuals are known to contradict the noise."""
    warnings.filterwarnings("ignore", ".*(intervals (may be|are) (far )?too narrow)")


RATES, GUESS = ["beta", "gamma"], {"beta": 0.002, "gamma": 0.5}
SECH = Model({"dead": "deaths"}, where={"deaths": "a*(1 - tanh(omega*t - phi)^2)"})
LINE = Model({"x": "v"}, where={"rate": "v"})
# Each value's estimate, standard error and interval, and then the misfit.
REFERENCES = {
    "school": (
        (SIR, SCHOOL.start, SCHOOL.data, "normal"),
        {
            "beta": "0.00218771 3.37e-5 0.0021176 0.0022607",
            "gamma": "0.44345 0.01557 0.41176 0.47891",
        },
        "4121.941",
    ),
    "school, Poisson": (
        (SIR, SCHOOL.start, SCHOOL.data, "poisson"),
        {
            "beta": "0.0022142 2.083e-5 0.0021753 0.0022538",
            "gamma": "0.476116 0.01111 0.45511 0.49807",
        },
        "72.107",
    ),
    "Eyam": (
        (SIR, EYAM.start, EYAM.data, "normal"),
        {"beta": "0.017731 4.983e-4 0.016725 0.018833", "gamma": "2.84717 0.1079 2.6297 3.0858"},
        "167.635",
    ),
    "Bombay": (
        (SECH, {"dead": 0}, BOMBAY.data, "normal"),
        {
            "a": "874.755 - 816.01 934.88",
            "omega": "0.193592 - 0.17838 0.20999",
            "phi": "3.37206 - 3.0947 3.6724",
        },
        "100049",
    ),
}


def to_its_digits(value, text):
    digits = len(text.partition("e")[0].replace(".", "").lstrip("0"))
    return text == "-" or float(f"{value:.{digits}g}") == float(text)


@pytest.mark.usefixtures("any_noise")
@pytest.mark.parametrize("case", REFERENCES)
def test_the_reference_fits_from_guesses_three_times_off(case):
    (model, start, data, noise), expected, misfit = REFERENCES[case]
    best = np.array([float(text.split()[0]) for text in expected.values()])
    for factors in itertools.product([0.31, 3.2], repeat=len(best)):
        fit = model.fit(
            start, dict(zip(expected, best * factors, strict=True)), data, expected, noise
        )
        assert_allclose(list(fit.estimates.values()), best, rtol=3e-6)
    assert fit.converged and not fit.unfixed and to_its_digits(fit.misfit, misfit)
    for name, texts in expected.items():
        found = fit.estimates[name], fit.errors[name], *fit.interval(name)
        assert all(map(to_its_digits, found, texts.split())), (name, found)


@pytest.mark.parametrize("seed", range(3))
def test_a_straight_line_is_a_regression_with_gaps_and_any_order(seed):
    rng = np.random.default_rng(seed)
    t = rng.uniform(-3, 10, 15)
    x = rng.normal(50 - 2 * t, 1.5)
    line = stats.linregress(t[2:] - 4, x[2:])
    data = pd.DataFrame({"x": pd.array([None, np.nan, *x[2:]], "Float64")}, pd.Index(t, name="t"))
    fit = LINE.fit({"x": 9}, {"v": -5}, data, ["v", "x"], t0=4)
    assert fit.estimates == pytest.approx({"v": line.slope, "x": line.intercept}, rel=1e-6)
    assert fit.errors == pytest.approx({"v": line.stderr, "x": line.intercept_stderr}, rel=1e-5)
    assert fit.interval("v", 0.8) == pytest.approx(
        stats.t.interval(0.8, 11, line.slope, line.stderr)
    )


@pytest.mark.parametrize(("name", "counting"), [("x", "increase"), ("rate", "total")])
def test_counts_per_interval_give_the_mean_rate(name, counting):
    data = {"t": [7, 2, 3, 5, 8], name: [9, 12, 0, None, 6]}  # 27 cases in 6 days that are counted
    fit = LINE.fit({"x": 100}, {"v": 1}, data, "v", "poisson", per_interval={name: counting})
    assert (fit.estimates["v"], fit.errors["v"]) == pytest.approx((4.5, math.sqrt(27) / 6), 1e-5)
    for end in fit.interval("v"):
        likelihood_ratio = 2 * (27 * math.log(4.5 / end) - 6 * (4.5 - end))
        assert likelihood_ratio == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-4)


@pytest.mark.parametrize("options", [{}, {"method": "LSODA"}, {"method": "rk4", "step": 0.05}])
def test_the_strength_of_a_lockdown(options):
    t = np.arange(1, 9)
    data = {"t": t, "x": 5 * np.exp(0.6 * np.minimum(t, 4) + 0.15 * np.maximum(t - 4, 0))}
    guess, changes = {"k": 1, "kept": 0.7}, {4: {"k": "kept*k"}}
    fit = Model({"x": "k*x"}).fit({"x": 2}, guess, data, ["x", *guess], changes=changes, **options)
    assert fit.estimates == pytest.approx({"x": 5, "k": 0.6, "kept": 0.25}, rel=1e-5)
    assert_allclose(fit.solve([10])["x"], 5 * np.exp(3.3), rtol=1e-5)


@pytest.mark.usefixtures("any_noise")
def test_bombay_cannot_fix_gamma():
    model = Model(SIR.equations, where={"deaths": "gamma*I"})
    start, guess = {"S": 50_000, "I": 5, "R": 0}, {"beta": 3e-5, "gamma": 1}
    with pytest.warns(FitWarning, match="cannot fix gamma, S, I"):
        fit = model.fit(start, guess, BOMBAY.data, [*RATES, "S", "I"])
    assert math.isnan(fit.estimates["gamma"]) and fit.errors["gamma"] == math.inf
    assert fit.interval("gamma")[1] == fit.interval("S")[1] == math.inf
    # As gamma grows, the curve becomes a sech², whose a and omega give beta = 2 omega² / a.
    assert fit.estimates["beta"] == pytest.approx(2 * 0.193592**2 / 874.755, rel=0.01)
    assert "not fixed" in repr(fit) and f"{fit.best['gamma']:.3g}" not in repr(fit)


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize(("equation", "unfixed"), [("-a*b*x", ("a", "b")), ("-a*x + 0*b", ("b",))])
def test_values_that_only_act_together_or_not_at_all(equation, unfixed, noise):
    t = np.arange(1, 9)
    data = {"t": t, "x": 10 * np.exp(-0.3 * t) + noise * (-1) ** t}
    with pytest.warns(FitWarning, match="cannot fix"):
        fit = Model({"x": equation}).fit({"x": 5}, {"a": 1, "b": 1}, data, ["a", "b", "x"])
    assert fit.unfixed == unfixed and fit.estimates["x"] == pytest.approx(10, rel=0.01)
    assert fit.interval("x") == pytest.approx((10, 10), rel=0.02)


def test_no_cases_give_only_a_bound():
    nothing, bound = {"t": range(1, 11), "x": [0] * 10}, stats.chi2.ppf(0.95, 1) / 2
    with pytest.warns(FitWarning, match="cannot fix v"):
        fit = LINE.fit({"x": 0}, {"v": 1}, nothing, "v", "poisson", per_interval={"x": "increase"})
    assert fit.interval("v") == pytest.approx((0, bound / 10), rel=1e-4)
    with pytest.warns(FitWarning, match="cannot fix k"):
        fit = Model({"x": "-k*x"}).fit({"x": 10}, {"k": 1}, nothing, "k", "poisson")
    assert fit.interval("k") == pytest.approx((math.log(1 + 10 / bound), math.inf), rel=1e-4)


def test_a_forgotten_t0_gives_the_right_rate_or_none():
    t = np.arange(1, 11)
    x = 100 * np.exp(0.03 * t) * (1 + 0.02 * np.sin(7 * t))
    with pytest.warns(FitWarning):
        fit = Model({"x": "k*x"}).fit({"x": 1}, {"k": 0.1}, {"t": t + 2000, "x": x}, ["k", "x"])
    assert not abs(fit.estimates["k"] - 0.02864) > 0.001


def test_small_scatter_on_a_large_baseline():
    t = np.arange(1, 11)
    rise = 10 * t + np.sin(2 * t)
    slope = t @ rise / (t @ t)
    error = np.linalg.norm(rise - slope * t) / np.sqrt(9 * t @ t)
    fit = LINE.fit({"x": 1e9}, {"v": 1}, {"t": t, "x": 1e9 + rise}, "v")
    assert fit.errors["v"] == pytest.approx(error, rel=0.01)
    assert fit.interval("v") == pytest.approx(stats.t.interval(0.95, 9, slope, error), rel=1e-4)


def test_a_search_that_is_cut_short_gives_no_number(monkeypatch):
    minimise = search.minimise
    monkeypatch.setattr(search, "minimise", lambda cost, x, steps=0: minimise(cost, x, steps=1))
    with pytest.warns(FitWarning, match="not converged"):
        fit = SIR.fit(SCHOOL.start, GUESS, SCHOOL.data, RATES)
    assert np.isnan([*fit.estimates.values(), *fit.errors.values(), *fit.interval("beta")]).all()
    assert not fit.converged and "not converged" in fit._repr_html_()


def test_nor_does_a_model_that_cannot_follow_the_data():
    with pytest.warns(FitWarning, match="flat line"):
        fit = Model({"x": "-k*x"}).fit({"x": 1}, {"k": 1}, {"t": [1, 2, 3], "x": [7, 8, 9]}, "k")
    assert math.isnan(fit.estimates["k"])


def test_a_guess_that_blows_up():
    t, square = np.arange(1, 6), Model({"x": "k*x^2"})
    data = {"t": t, "x": 1 / (1 - 0.1 * t)}
    assert square.fit({"x": 1}, {"k": 0.5}, data, "k").estimates["k"] == pytest.approx(0.1)
    assert square.fit({"x": 1}, {"k": 1000}, data, "k").estimates["k"] == pytest.approx(0.1)
    with pytest.raises(SolveError, match="blows up"):
        Model({"x": "x^2 + k"}).fit({"x": 1}, {"k": 1}, data, "k")


def test_the_summary_and_the_plot():
    with pytest.warns(FitWarning):
        fit = SIR.fit(SCHOOL.start, GUESS, pd.DataFrame(SCHOOL.data), RATES, "poisson")
    assert "0.002175 to 0.002254" in fit._repr_html_() and "too narrow" in repr(fit)
    fit = SIR.fit(SCHOOL.start, GUESS, SCHOOL.data, RATES)
    above, below = fit.plot()
    dots, curve = (line.get_data() for line in above.lines)
    assert_allclose(dots, list(SCHOOL.data.values()))
    assert_allclose(below.lines[0].get_ydata(), dots[1] - np.interp(dots[0], *curve), atol=0.05)
    shaded, (low, high) = (
        above.collections[0].get_paths()[0].vertices[:, 1],
        fit.band("I", curve[0]),
    )
    assert (shaded.min(), shaded.max()) == pytest.approx((low.min(), high.max()))


NIAMEY = 22, 27, 64, 84, 116, 172, 173, 651, 786, 1041, 842, 903, 745, 211, 83, 11
MEASLES = Model({"S": "-b*S*I", "I": "b*S*I - I"}, where={"cases": "p*I"})
LEVEL = Model({"x": "0*x"})
GROWTH = Model({"I": "r*I"})
WITH_R0 = Model(SIR.equations, where={"R0": "763*beta/gamma", "N": "S + I + R"})


@pytest.mark.usefixtures("any_noise")
@pytest.mark.parametrize("guess", [{"b": 1e-4, "p": 0.5}, {"b": 3e-4, "p": 3}, {"b": 5e-5, "p": 1}])
def test_niamey_with_negative_binomial_noise(guess):
    data = {"t": range(1, 17), "cases": NIAMEY}
    fit = MEASLES.fit({"S": 20_000, "I": 1}, guess, data, ["b", "p"], "negative-binomial")
    assert fit.dispersion == pytest.approx(0.937192, rel=2e-6)
    of_chi2 = stats.f.cdf(stats.chi2.ppf(0.95, 1), 1, 14)  # the reference's interval is by χ²
    found = *fit.estimates.values(), fit.misfit / 2, *fit.interval("b", of_chi2)
    expected = "11.0982e-5 1.05172 108.79757 9.970e-5 12.160e-5"
    assert all(map(to_its_digits, found, expected.split())), found
    assert "The dispersion k is 0.937." in repr(fit)


@pytest.mark.parametrize(("mean", "k"), [(0.7, 0.5), (40, 3), (1e7, 2000), (1e10, 5)])
def test_a_constant_mean_has_scipys_negative_binomial_likelihood(mean, k):
    counts = np.random.default_rng(0).negative_binomial(k, k / (k + mean), 60)
    fit = LEVEL.fit({"x": 2 * mean}, {}, {"t": range(1, 61), "x": counts}, "x", "negative-binomial")

    def profile(m):
        def cost(log_k):
            return (
                -2 * stats.nbinom.logpmf(counts, np.exp(log_k), 1 / (1 + m / np.exp(log_k))).sum()
            )

        return optimize.minimize_scalar(cost, bounds=(-5, 12), options={"xatol": 1e-8})

    best = profile(counts.mean())
    assert fit.estimates["x"] == pytest.approx(counts.mean(), rel=1e-5)
    assert (fit.misfit, fit.dispersion) == pytest.approx((best.fun, np.exp(best.x)), rel=2e-3)
    rises = [profile(end).fun - best.fun for end in fit.interval("x")]
    assert rises == pytest.approx([stats.f.ppf(0.95, 1, 59)] * 2, rel=1e-3)


def test_a_second_valley_that_fits_about_as_well_is_named():
    """The counts were drawn with gamma = 0.2 and R0 = 2, but are likeliest with an R0 near 8."""
    model, _ = fitting.outbreak(100_000, fitting.TEN)
    start, guess = {"S": 99_990, "I": 10, "cases": 0}, {"beta": 5e-6, "gamma": 0.3}
    data = {"t": fitting.TEN, "cases": [125, 1023, 3721, 35405, 37768, 18833, 2419, 840, 281, 67]}
    how = {"noise": "negative-binomial", "per_interval": {"cases": "increase"}}
    with pytest.warns(FitWarning, match=r"about as well, or better, with .* gamma = 0\.[12]"):
        fit = model.fit(start, guess, data, RATES, **how)
    assert fit.interval("R0")[0] > 5
    at_two = Model(model.equations, where={"new": "2*gamma*S*I/100000"})
    rise = at_two.fit(start, {"gamma": 0.3}, data, "gamma", **how).misfit - fit.misfit
    assert 0 < rise < stats.f.ppf(0.95, 1, 8)


def test_counts_that_scatter_little_have_an_infinite_dispersion():
    given = {"x": 9}, {}, {"t": range(1, 7), "x": [20, 23, 18, 21, 17, 22]}, "x"
    fit, poisson = LEVEL.fit(*given, "negative-binomial"), LEVEL.fit(*given, "poisson")
    assert fit.dispersion == math.inf and poisson.dispersion is None and "infinite" in repr(fit)
    higher = stats.chi2.cdf(stats.f.ppf(0.95, 1, 5), 1)  # six counts cannot rule out more scatter
    assert fit.interval("x") == pytest.approx(poisson.interval("x", higher), rel=0.02)
    assert_allclose(fit.band("x", [9]), poisson.band("x", [9], higher))


@pytest.mark.usefixtures("any_noise")
@pytest.mark.parametrize(
    ("design", "remedy"),
    [
        (design, "per_interval=" if design[2] == fitting.TOTALS else "negative-binomial")
        for design in fitting.WRONG_NOISE
    ]
    + [(design, None) for design in fitting.RIGHT_NOISE],
)
def test_the_wrong_noise_is_named_with_its_remedy_and_the_right_one_is_not(design, remedy):
    rng = np.random.default_rng(0)
    doubts = [fitting.noisy_fit(rng, design)[0].doubts for _ in range(6)]
    if remedy:
        assert all(remedy in found[0] for found in doubts)
    else:
        assert sum(map(bool, doubts)) <= 1


WEEKS = np.arange(7, 85, 7)
TOWN = {"S": 9990, "I": 10, "R": 0}, {"beta": 4e-5, "gamma": 0.2}
NAMED = {"ever": "10000 - S", "so_far": "I + R", "deaths": "R/10", "new": "beta*S*I"}


def doubts_of(model, start, rates, name, values, t=WEEKS, **options):
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        return model.fit(start, rates, {"t": t, name: values}, rates, **options).doubts


@pytest.mark.parametrize("name", ["R", "ever", "so_far", "deaths"])
@pytest.mark.parametrize("weeks", [4, 12])
def test_the_model_shows_a_running_total_even_with_a_correction(name, weeks):
    model, t = Model(SIR.equations, where=NAMED), WEEKS[:weeks]
    first, *means = model.solve(*TOWN, [0, *t])[name]
    counts = np.random.default_rng(0).poisson(np.diff(means, prepend=first))
    counts[1] = -1
    doubts = doubts_of(model, *TOWN, name, first + counts.cumsum(), t)
    assert f'numpy.diff(values, prepend=total_at_t0), with per_interval={{"{name}"' in doubts[0]


def test_two_running_totals_at_the_same_times_are_named():
    mean = np.diff(SIR.solve(*TOWN, [0, *WEEKS])["R"])
    totals = np.random.default_rng(0).poisson(mean, (2, len(WEEKS))).cumsum(axis=1)
    assert "running total" in doubts_of(SIR, *TOWN, "R", totals.ravel(), np.tile(WEEKS, 2))[0]


@pytest.mark.parametrize(
    ("equations", "where", "start", "name"),
    [
        ({"x": "k*x*(1 - x/1000)"}, {}, {"x": 9}, "x"),
        ({"x": "k*x"}, {"size": "log(x)"}, {"x": 9}, "size"),
        ({"x": "k*(1000 - x)/9"}, {}, {"x": 9}, "x"),
        ({"x": "k*x*s/(s + 50)", "s": "-k*x*s/(s + 50)"}, {}, {"x": 9, "s": 900}, "x"),
        (
            {"S": "-k*S*I/9000", "E": "k*S*I/9000 - E", "I": "E - I/9"},
            {"ill": "E + I"},
            {"S": 9000, "E": 9, "I": 9},
            "ill",
        ),
    ],
    ids=["logistic", "exponential", "von Bertalanffy", "Monod", "early prevalence"],
)
def test_a_measured_size_that_rises_is_no_running_total(equations, where, start, name):
    model, t, rng = Model(equations, where=where), np.arange(1, 11), np.random.default_rng(0)
    sizes, nagged = model.solve(start, {"k": 0.5}, t)[name], 0
    for _ in range(20):
        measured = rng.normal(sizes, np.diff(sizes).min() / 4)
        doubts = doubts_of(model, start, {"k": 0.5}, name, measured, t)
        nagged += any("running total" in doubt for doubt in doubts)
    assert nagged <= 1


def test_a_total_that_is_measured_afresh_shows_it_by_falling():
    t = np.arange(7, 200, 7)
    measured = np.random.default_rng(0).normal(SIR.solve(*TOWN, t)["R"], 20)
    assert not doubts_of(SIR, *TOWN, "R", abs(measured), t)


@pytest.mark.parametrize("t", [WEEKS, np.arange(1, 21)], ids=["whole outbreak", "early days"])
def test_a_running_total_in_per_interval_is_named_and_its_increases_are_not(t):
    counts = np.random.default_rng(0).poisson(np.diff(SIR.solve(*TOWN, [0, *t])["R"]))
    how = {"noise": "poisson", "per_interval": {"R": "increase"}}
    assert "named in per_interval=" in doubts_of(SIR, *TOWN, "R", counts.cumsum(), t, **how)[0]
    assert not doubts_of(SIR, *TOWN, "R", counts, t, **how)


@pytest.mark.parametrize(("true_share", "is_impossible"), [(1.41, True), (0.9, False)])
def test_an_estimate_that_takes_a_state_below_zero(true_share, is_impossible):
    model = Model({"I": "-0.2*I", "D": "0.2*f*I", "R": "0.2*(1 - f)*I"})
    t = np.arange(1, 9)
    deaths = np.round(-np.diff(64 * true_share * np.exp(-0.2 * np.append(0, t))))
    given = {"I": 64, "D": 0, "R": 0}, {"f": 0.5}, "D", deaths, t
    doubts = doubts_of(model, *given, noise="poisson", per_interval={"D": "increase"})
    assert len(doubts) == is_impossible
    assert all(re.match(r"In the fitted model, R falls to -2\d at t = 8\.", x) for x in doubts)


def test_states_may_go_below_zero_with_the_data():
    spring, t = Model({"x": "v", "v": "-k*x"}, where={"position": "x"}), np.arange(1, 13) / 2
    measured = np.random.default_rng(0).normal(np.cos(t), 0.05)
    assert not doubts_of(spring, {"x": 1, "v": 0}, {"k": 1.1}, "position", measured, t)


@pytest.mark.parametrize("noise", ["poisson", "negative-binomial"])
def test_a_count_where_the_model_has_none_is_named(noise):
    given = {"x": 0}, {"v": 1}, "x", [2, 3, 1, 6, 4, 5], [0, 2, 4, 6, 8, 10]
    first, *others = doubts_of(LINE, *given, noise=noise)
    assert first.startswith("x is 2 at t = 0, where the model has 0. That count is impossible")
    assert not any("flat line" in doubt for doubt in others)


@pytest.mark.parametrize("noise", ["normal", "poisson", "negative-binomial"])
def test_a_column_of_zeros_has_no_runs(noise):
    model, t = Model({"I": "-k*I", "D": "I/9000"}), np.arange(1, 21)
    data = {"t": t, "I": np.random.default_rng(1).poisson(90 * np.exp(-t / 9)), "D": 0 * t}
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        fit = model.fit({"I": 90, "D": 0}, {"k": 0.1}, data, "k", noise)
    assert not any("long runs" in doubt for doubt in fit.doubts)


def test_a_model_that_misses_a_wave_leaves_runs():
    t = np.random.default_rng(0).permutation(np.arange(1, 31))
    with pytest.warns(FitWarning, match="long runs of one sign") as caught:
        fit = LEVEL.fit({"x": 40}, {}, {"t": t, "x": 50 + 5 * np.sin(t / 3)}, "x")
    assert fit.doubts == [str(warning.message) for warning in caught]
    assert fit.estimates["x"] == pytest.approx(50, rel=0.02)


@pytest.mark.parametrize("decimals", [0, 4])
def test_data_that_are_only_rounded_raise_no_doubt(decimals):
    true = SIR.solve(SCHOOL.start, GUESS, range(1, 60))
    data = {"t": true.t, "I": true["I"].round(decimals), "R": true["R"].round(decimals)}
    assert not SIR.fit(SCHOOL.start, {"beta": 0.003, "gamma": 1}, data, RATES).doubts


@pytest.mark.parametrize("free", [["r"], ["r", "I"]])
@pytest.mark.parametrize("noise", ["normal", "poisson", "negative-binomial"])
def test_a_guess_of_the_wrong_sign_is_named_and_gives_no_estimate(free, noise):
    data = {"t": range(6), "I": [100, 90, 82, 74, 67, 61]}
    with pytest.warns(FitWarning, match=r"far better with r = -0\.(099|1),.*sign"):
        fit = GROWTH.fit({"I": 100}, {"r": 0.1}, data, free, noise)
    assert np.isnan([*fit.estimates.values()]).all() and len(fit.doubts) == 1


def test_a_value_at_zero_still_widens_the_others_intervals():
    early = {name: column[:4] for name, column in SCHOOL.data.items()}
    with pytest.warns(FitWarning, match="cannot fix gamma.*The best gamma is 0"):
        fit = WITH_R0.fit(SCHOOL.start, GUESS, early, RATES)
    held = {"beta": fit.interval("beta")[1], "gamma": 0.8}
    limit = fit.misfit * (1 + stats.f.ppf(0.95, 1, 2) / 2)
    assert SIR.fit(SCHOOL.start, held, early, "gamma").misfit == pytest.approx(limit, rel=1e-3)
    assert fit.interval("R0")[1] == math.inf and np.isnan(fit.band("I", [5])).all()


def test_a_dropped_report_is_named_but_a_missing_count_or_a_month_is_not():
    def doubts(t, counts):
        data = {"t": t, "x": counts}
        return LINE.fit({"x": 0}, {"v": 1}, data, "v", per_interval={"x": "increase"}).doubts

    with pytest.warns(FitWarning, match="at t = 28 is taken to cover all since t = 14"):
        assert doubts([7, 14, 28, 35, 42], [19, -1, 18, 21, 17])
    assert not doubts([7, 14, 21, 28, 35, 42], [19, -1, None, 18, 21, 17])
    assert not doubts([31, 59, 90, 120, 151], [19, -1, 18, 21, 17])
    assert not doubts([1, 3, 4, 9, 16], [2, 3, 0, 11, 12])


@pytest.mark.usefixtures("any_noise")
@pytest.mark.parametrize("noise", ["normal", "poisson", "negative-binomial"])
def test_the_interval_of_r0_is_that_of_a_model_written_in_r0(noise):
    rewritten = Model(SIR.equations, where={"beta": "R0*gamma/763"})
    direct = rewritten.fit(
        SCHOOL.start, {"R0": 3, "gamma": 0.5}, SCHOOL.data, ["R0", "gamma"], noise
    )
    fit = WITH_R0.fit(SCHOOL.start, GUESS, SCHOOL.data, RATES, noise)
    assert fit.interval("R0", 0.9) == pytest.approx(direct.interval("R0", 0.9), rel=1e-5)
    assert fit.interval("beta") == pytest.approx(direct.interval("beta"), rel=1e-5)
    with pytest.raises(InputError, match="N changes in time"):
        fit.interval("N")


def test_a_product_has_an_interval_though_its_factors_have_none():
    where = {"product": "a*b", "ratio": "a/b", "excess": "0.3 - a*b", "given": "2*c"}
    t = np.arange(1, 9)
    x = 10 - 0.3 * t + 0.02 * (-1) ** t
    with pytest.warns(FitWarning, match="cannot fix a, b"):
        fit = Model({"x": "-a*b"}, where=where).fit(
            {"x": 10}, {"a": 1, "b": 1, "c": 4}, {"t": t, "x": x}, ["a", "b"]
        )
    slope = t @ (10 - x) / (t @ t)
    error = np.linalg.norm(10 - x - slope * t) / np.sqrt(6 * t @ t)
    low, high = stats.t.interval(0.95, 6, slope, error)
    assert fit.interval("product") == pytest.approx((low, high), rel=1e-6)
    assert fit.interval("excess") == pytest.approx((0.3 - high, 0.3 - low), rel=1e-3)
    assert fit.interval("ratio") == (0, math.inf) and fit.interval("given") == (8, 8)


@pytest.mark.usefixtures("any_noise")
@pytest.mark.parametrize("seed", [1, 2, 4])
@pytest.mark.parametrize("rate", [0, 0.15])
def test_early_growth_fixes_the_difference_of_the_rates_and_bounds_r0(rate, seed):
    t = np.arange(1, 11)
    counts = np.random.default_rng(seed).poisson(10 * np.exp(rate * t))
    model = Model({"I": "r*I"}, where={"r": "beta - gamma", "R0": "beta/gamma"})
    with pytest.warns(FitWarning, match="cannot fix"):
        fit = model.fit(
            {"I": 10}, {"beta": 0.3, "gamma": 0.2}, {"t": t, "I": counts}, RATES, "poisson"
        )

    def cost(r):
        return -2 * stats.poisson.logpmf(counts, 10 * np.exp(r * t)).sum()

    best = optimize.minimize_scalar(cost, bounds=(-1, 1))
    limit = best.fun + stats.chi2.ppf(0.95, 1)
    ends = [optimize.brentq(lambda r: cost(r) - limit, best.x, far) for far in (-1, 1)]
    assert fit.interval("r") == pytest.approx(ends, abs=1e-5)
    low, high = fit.interval("R0")
    assert low <= 1.001 and (high == math.inf or ends[1] < 0)


def test_an_expression_may_level_off_turn_back_or_have_a_pole():
    where = {"out": "g + mu", "stay": "1/(g + mu)", "share": "g/(g + mu)", "ratio": "g/mu"}
    data = {"t": range(1, 7), "x": [83, 65, 56, 43, 38, 29]}
    with pytest.warns(FitWarning, match="cannot fix mu"):
        fit = Model({"x": "-out*x"}, where=where).fit(
            {"x": 100}, {"g": 0.2, "mu": 0.01}, data, "mu"
        )
    mu = fit.interval("mu")[1]
    expected = [(0.2, 0.2 + mu), (1 / (0.2 + mu), 5), (0.2 / (0.2 + mu), 1), (0.2 / mu, math.inf)]
    assert_allclose([*map(fit.interval, where)], expected, rtol=1e-4)

    where = {"bowl": "(gamma - 0.43)^2", "root": "sqrt(gamma - 0.43)", "pole": "1/(gamma - 0.43)"}
    fit = Model(SIR.equations, where=where).fit(SCHOOL.start, GUESS, SCHOOL.data, RATES)
    gap = fit.interval("gamma")[1] - 0.43
    expected = [(0, gap**2), (0, gap**0.5), (1 / gap, math.inf)]
    assert_allclose([*map(fit.interval, where)], expected, rtol=1e-4)


def test_level_data_long_after_the_start_are_fitted():
    data = {"t": range(100, 110), "I": [612, 587, 603, 571, 629, 598, 640, 575, 606, 592]}
    fit = SIS.fit({"S": 999, "I": 1}, {"beta": 4e-4, "gamma": 0.2}, data, "beta", "poisson")
    assert fit.estimates["beta"] == pytest.approx(0.2 / (1000 - np.mean(data["I"])), rel=1e-5)


def test_a_slow_method_is_not_cut_short(monkeypatch):
    monkeypatch.setattr(search, "WORK_FOR_EACH", 1)
    options = {"method": "rk4", "step": 0.1}
    fit = SIR.fit(SCHOOL.start, {"beta": 0.02, "gamma": 0.05}, SCHOOL.data, RATES, **options)
    assert fit.misfit == pytest.approx(4121.94, rel=1e-3)


def test_the_band_of_a_straight_line_is_the_textbooks_prediction_interval():
    t, new = np.arange(1, 13), np.array([30, 0.5, 6])
    x = np.random.default_rng(1).normal(50 + 2 * t, 4)
    fit, line = LINE.fit({"x": 40}, {"v": 1}, {"t": t, "x": x}, ["v", "x"]), stats.linregress(t, x)
    spread = np.sum((t - t.mean()) ** 2)
    error = line.stderr * np.sqrt(spread * (1 + 1 / 12) + (new - t.mean()) ** 2)
    expected = stats.t.interval(0.9, 10, line.intercept + line.slope * new, error)
    assert_allclose(fit.band("x", new, 0.9), expected, rtol=1e-6)
    with pytest.raises(InputError, match="column of data"):
        fit.band("rate", new)


def test_the_band_of_reports_covers_one_interval_at_any_time():
    data = {"t": [7, 14, 21, 28, 31], "x": [66, 75, 62, 77, 30]}  # 310 cases in 31 days
    fit = LINE.fit({"x": 0}, {"v": 1}, data, "v", "poisson", per_interval={"x": "increase"})
    days = np.array([7, 3, 7])
    assert_allclose(
        fit.band("x", [100, 31, 10.5]), stats.nbinom.interval(0.95, 310, 31 / (31 + days))
    )


@pytest.mark.parametrize("factor", [1e6, 1e-6])
def test_a_rate_in_the_wrong_units_is_found(factor):
    start, t = {"S": 1.4e9, "I": 1, "R": 0}, range(3, 39, 3)
    data = {"t": t, "I": SIR.solve(start, {"beta": 1e-9, "gamma": 0.2}, t)["I"]}
    fit = SIR.fit(start, {"beta": 1e-9 * factor, "gamma": 0.3}, data, RATES)
    assert fit.estimates == pytest.approx({"beta": 1e-9, "gamma": 0.2})
    assert fit._objective.work < 3_000_000


def test_dates_in_years_name_t0():
    data = {"t": 1978 + np.arange(1, 15) / 365, "I": SCHOOL.data["I"]}
    with pytest.raises(SolveError, match="run from t = 1978.*Give t0="):
        SIR.fit(SCHOOL.start, {"beta": 0.1, "gamma": 20}, data, RATES)
    with pytest.warns(FitWarning):
        fit = SIR.fit(SCHOOL.start, GUESS, data, RATES)
    assert not fit.converged and "Give t0=" in fit.doubts[0]


def test_long_work_shows_its_progress(monkeypatch, caplog):
    fit = SIR.fit(SCHOOL.start, GUESS, SCHOOL.data, RATES)
    assert not caplog.records
    monkeypatch.setattr("episol.maths.fitting.objective.WORK_IN_SILENCE", 20_000)
    repr(fit)
    message = "Still finding the interval of gamma (2 of 2) ..."
    assert ("episol", logging.WARNING, message) in caplog.record_tuples


T = [1, 2, 3]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"data": {}}, "empty"),
        ({"data": pd.DataFrame({"t": [], "I": []})}, "empty"),
        ({"data": [3, 8, 26]}, "dict or a DataFrame"),
        ({"data": {"t": T}}, "only times"),
        ({"data": {"day": T, "I": T}}, "column 't'.*'day'"),
        ({"data": {"t": T, "i": T}}, "Did you mean 'I'"),
        ({"data": {"t": T, "I": [3, -8, 26]}}, "I is -8 at t = 2"),
        ({"data": {"t": T, "I": [3, "many", 26]}}, r"I\[1\].*many"),
        ({"data": {"t": T, "I": [3, math.inf, 26]}}, "finite"),
        ({"data": {"t": T, "I": [3, 8]}}, "3 times, but 2"),
        ({"data": {"t": T, "I": [None] * 3}}, "Every value of I"),
        ({"data": {"t": [0, 1, 2], "I": [1, 3, 8]}}, "at least 3"),
        ({"data": {"t": [1, math.nan, 3], "I": T}}, r"t\[1\]"),
        ({"data": {"t": pd.date_range("1978", periods=3), "I": T}}, "not a date"),
        ({"data": {"t": T, "I": [3, 8.5, 26]}, "noise": "poisson"}, "whole counts"),
        ({"data": {"t": T, "I": [3, -8, 26]}, "noise": "negative-binomial"}, "not negative"),
        ({"noise": "gauss"}, "Unknown noise"),
        ({"free": []}, "free="),
        ({"free": ["betta"]}, "Did you mean 'beta'"),
        ({"free": ["R"]}, "must not be 0"),
        ({"parameters": {"beta": [1, 2], "gamma": 1}}, "not an array"),
        ({"per_interval": ["I"]}, "increase"),
        ({"per_interval": {"R": "increase"}}, "column in per_interval"),
        ({"per_interval": {"I": "total"}, "t0": -9}, "first count of I"),
        ({"per_interval": {"I": "total"}, "data": {"t": [1, 1, 2], "I": T}}, "twice"),
    ],
)
def test_bad_input(given, message):
    usual = {"start": SCHOOL.start, "parameters": GUESS, "data": SCHOOL.data, "free": RATES}
    with pytest.raises(InputError, match=message):
        SIR.fit(**usual | given)
