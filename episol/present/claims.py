"""A paper's formulas and statements, and the verdicts on them: singly, in a table, or counted."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from episol.compare.verdicts import VERDICTS, Cell
from episol.maths.basics.symbolic import sympy
from episol.present import display_forms
from episol.present.grid import Grid
from episol.present.marks import Marked, Verdict

Claim = Mapping[str, str]
# Each way in which claims are counted, with its words for one claim and for several.
OUTCOMES = {
    "holds": ("holds", "hold"),
    "holds in part": ("holds in part", "hold in part"),
    "fails": ("does not hold", "do not hold"),
    "misprint": ("has a misprint", "have a misprint"),
    "not legible": ("is not legible in our copy", "are not legible in our copy"),
}
MISPRINT = "A misprint is a slip on which no result depends, and is counted apart."


def show_remark(lead: str, *sentences: str) -> None:
    """A few lines that begin in bold, such as a caption. More than one sentence go below it."""
    several = len(sentences) > 1
    text = ("\n  " if several else " ").join([lead, *sentences]).strip()
    html = ("<br>" if several else " ").join([f"<b>{escape(lead)}</b>", *map(escape, sentences)])
    display_forms({"text/plain": text, "text/html": f"<p>{html}</p>"})


def show_claim(claim: Claim, scope: str = "") -> None:
    show_remark(
        f"Verdict: {_standing_out(claim)}{scope}.",
        f"In the paper: {place_of(claim)}",
        f"Claim: {claim['statement']}",
        f"Found: {claim['evidence']}",
    )


def claims_table(title: str, claims: Sequence[Claim], brief: bool = False) -> Grid:
    """If all make the same statement, it is said once. If `brief`, those that hold are counted."""
    listed = [claim for claim in claims if not brief or claim["verdict"] != "holds"]
    statements = list(dict.fromkeys(claim["statement"] for claim in listed))
    texts = {"in the paper": [place_of(claim) for claim in listed]}
    is_shared = len(statements) == 1 < len(listed)
    if listed and not is_shared:
        texts["claim"] = [claim["statement"] for claim in listed]
    texts["found"] = [claim["evidence"] for claim in listed]
    texts["verdict"] = [_standing_out(claim) for claim in listed]
    notes = [f"The claim in each row: {statements[0]}"] if is_shared else []
    if counted := [place_of(claim) for claim in claims if claim not in listed]:
        notes.append(f"The other {len(counted)} hold: {'; '.join(counted)}.")
    return Grid(title, list(texts), list(zip(*texts.values(), strict=True)), notes)


def place_of(claim: Claim) -> str:
    """Where it stands in the paper. A notebook of an earlier edition gives only its name."""
    if not claim["location"]:
        return claim["claim"]
    return claim["location"] + (" (text)" if claim["claim"].endswith("(text)") else "")


def outcome_of(claim: Claim) -> str:
    """Its verdict, except that misprints are counted apart from what matters."""
    return "misprint" if claim["effect"] == "misprint" else claim["verdict"]


def claims_in_words(claims: Sequence[Claim]) -> str:
    counts = Counter(map(outcome_of, claims))
    parts = [
        f"{counts[outcome]} {one if counts[outcome] == 1 else several}"
        for outcome, (one, several) in OUTCOMES.items()
        if counts[outcome]
    ]
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
    return f"Of {len(claims)} formulas and claims, {listed}."


def not_holding(claims: Sequence[Claim]) -> list[Claim]:
    """Those that fail or hold only in part, and are more than a misprint."""
    return [claim for claim in claims if outcome_of(claim) in ("fails", "holds in part")]


def _standing_out(claim: Claim) -> str:
    verdict = claim["verdict"]
    if outcome_of(claim) == "misprint":
        return f"{verdict} (misprint)"
    return Marked(verdict, 0, len(verdict)) if verdict in ("fails", "holds in part") else verdict


def summary_table(cells: Sequence[Cell], claims: Sequence[Claim]) -> Grid:
    """How many have each verdict, naming those that a reader will ask about."""
    rows = [[f"{len(cells)} printed numbers"]] if cells else []
    for verdict in VERDICTS if cells else ():
        found = [f"{c.table}, {c.column}, {c.row}" for c in cells if c.verdict == verdict]
        which = "; ".join(found) if verdict == "unexplained" else ""
        rows.append([Verdict(verdict), str(len(found)), which])
    rows.append([f"{len(claims)} formulas and statements"])
    for outcome in OUTCOMES:
        if alike := [claim for claim in claims if outcome_of(claim) == outcome]:
            rows.append([outcome, str(len(alike)), _named(outcome, alike)])
    notes = [MISPRINT] if "misprint" in map(outcome_of, claims) else []
    return Grid("All verdicts", ["verdict", "how many", "which"], rows, notes, keeps_shape=True)


def _named(outcome: str, claims: Sequence[Claim]) -> str:
    if outcome in ("fails", "holds in part"):
        return " ".join(f"{place_of(claim)}: {claim['statement']}" for claim in claims)
    return "; ".join(map(place_of, claims)) if outcome == "misprint" else ""


GREEK_LETTERS = {"alpha": "α", "beta": "β", "gamma": "γ", "lambda": "λ", "mu": "μ", "rho": "ρ"}
RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def formula_text(formula: Any) -> str:
    """A formula as one would write it in a sentence.

    Parameters
    ----------
    formula : SymPy expression

    Returns
    -------
    str

    Examples
    --------
    >>> formula_text(-2 * sympy.Symbol("gamma") * sympy.Symbol("t") ** 2)
    '−2 γ t²'
    """
    text = re.sub(r"[a-z]+", lambda name: GREEK_LETTERS.get(name[0], name[0]), str(formula))
    text = re.sub(r"\*\*(\d+)", lambda power: power[1].translate(RAISED), text)
    text = re.sub(r"_(\d+)", lambda index: index[1].translate(LOWERED), text)
    return text.replace("**", "^").replace("*", " ").replace("-", "−")


def show_formulas(formulas: Mapping[str, Any]) -> None:
    """Typeset `label = formula`, with a line for each.

    Parameters
    ----------
    formulas : mapping
        SymPy expressions by their labels, which are LaTeX, such as "S(2)" or "z_1".

    Examples
    --------
    >>> show_formulas({"z_1": 2 * sympy.Symbol("t")})
    z_1 = 2*t
    """
    lines = (rf"{label} &= {sympy.latex(x)}" for label, x in formulas.items())
    latex = r"$$\begin{aligned}" + r" \\[1ex] ".join(lines) + r"\end{aligned}$$"
    text = "\n".join(f"{label} = {formula}" for label, formula in formulas.items())
    display_forms({"text/latex": latex, "text/plain": text})
