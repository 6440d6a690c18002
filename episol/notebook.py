"""All that a notebook needs beyond `episol` itself."""

from episol.compare.departure import Departure
from episol.course import check_answer
from episol.maths.basics.numbers import exact
from episol.maths.reference import or_diverged, reference, restart_step, until_diverged
from episol.maths.series.laplace_adomian import linearised_terms, unlinearised_terms
from episol.papers import paper_folder
from episol.papers.run import Paper
from episol.present.grid import number_text
from episol.present.method_plots import plot_family, plot_methods
from episol.present.plots import axes, colour, show
from episol.present.sliders import explore

__all__ = [
    "Departure",
    "Paper",
    "axes",
    "check_answer",
    "colour",
    "exact",
    "explore",
    "linearised_terms",
    "number_text",
    "or_diverged",
    "paper_folder",
    "plot_family",
    "plot_methods",
    "reference",
    "restart_step",
    "show",
    "unlinearised_terms",
    "until_diverged",
]
