"""Where each released module and name is now, so that older programs and pickles keep working."""

import sys
from dataclasses import MISSING, fields
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# From "module" or "module:name" as released, to the same today. All are within `episol`.
MOVED = {
    "checking": "check_study",
    "commands.new:CHECK": "present.study_notebook:CHECK",
    "commands.new:INTRODUCTION": "present.study_notebook:INTRODUCTION",
    "compare.columns": "reading.study_columns",
    "compare.columns:MAX_ORDER": "maths.solvers.methods:Method.max_order",
    "compare.columns:MAX_STEPS": "compare.study:MAX_STUDY_STEPS",
    "compare.columns:METHODS": "_retired:STUDY_METHODS",
    "compare.columns:SYNONYMS": "_retired:SYNONYMS",
    "compare.compute:Inputs": "compare.states:Inputs",
    "compare.compute:LARGEST": "compare.states:LARGEST",
    "compare.compute:MAX_BITS": "compare.states:MAX_BITS",
    "compare.compute:SERIES_METHODS": "_retired:SERIES_METHODS",
    "compare.compute:rounded": "maths.basics.numbers:rounded",
    "compare.diagnose": "diagnosis.diagnose",
    "compare.diagnose:MAX_CONFIRMED": "_retired:MAX_CONFIRMED",
    "compare.diagnose:MIN_TYPO_COLUMN": "diagnosis.leftovers:MIN_TYPO_COLUMN",
    "compare.evidence": "diagnosis.score",
    "compare.evidence:Fit": "_retired:TableFit",
    "compare.evidence:MARGIN": "diagnosis.evidence:MARGIN",
    "compare.evidence:MAX_PACE": "_retired:MAX_PACE",
    "compare.evidence:Scales": "_retired:Scales",
    "compare.evidence:Slips": "diagnosis.calculation:Slips",
    "compare.fitting": "diagnosis.estimate",
    "compare.fitting:MAX_DIGITS": "diagnosis.estimate:MAX_FITTED_DIGITS",
    "compare.fitting:NUDGE": "diagnosis.estimate:INCREMENT",
    "compare.fitting:fitted": "_retired:fitted",
    "compare.keys": "reading.study_columns",
    "compare.layouts": "reading.layouts",
    "compare.load": "reading.study_file",
    "compare.load:Inputs": "reading.study_inputs:Inputs",
    "compare.search": "diagnosis.search",
    "compare.slips": "diagnosis.slips",
    "compare.slips:SCHEMES": "_retired:SCHEME_TITLES",
    "compare.spelling": "reading.cell_text",
    "compare.spelling:hundredth": "_retired:hundredth",
    "compare.study:Slip": "_retired:Slip",
    "compare.tables": "reading.tables",
    "compare.tables:Header": "reading.headers:Header",
    "compare.tables:MAX_ROWS": "reading.study_columns:MAX_TABLE_ROWS",
    "compare.tables:TIME_HEADING": "_retired:TIME_HEADING",
    "compare.text": "reading.files",
    "compare.workbook": "reading.files",
    "maths.adomian": "maths.series.adomian",
    "maths.arithmetic": "maths.basics.arithmetic",
    "maths.expression": "maths.equations.expression",
    "maths.expression:signed_terms": "_retired:signed_terms",
    "maths.failures": "_retired",
    "maths.failures:undefined": "maths.equations.problem:undefined",
    "maths.fixed_step": "maths.solvers.fixed_step",
    "maths.fixed_step:FIXED_STEP_METHODS": "_retired:FIXED_STEP_METHODS",
    "maths.fixed_step:SCHEMES": "_retired:SCHEMES",
    "maths.fixed_step:stepper": "_retired:stepper",
    "maths.laplace_adomian": "maths.series.adomian",
    "maths.laplace_adomian:MAX_TERMS": "maths.series.adomian:MAX_LAPLACE_TERMS",
    "maths.model:MAX_STATES": "maths.equations.system:MAX_STATES",
    "maths.names": "maths.equations.parse",
    "maths.numbers": "maths.basics.numbers",
    "maths.pade": "maths.series.pade",
    "maths.pade:X": "_retired:X",
    "maths.parse": "maths.equations.parse",
    "maths.problem": "maths.equations.problem",
    "maths.problem:MAX_TRACED_ORDER": "maths.solvers.fast.compiled:MAX_TRACED_ORDER",
    "maths.problem:Problem": "_retired:Problem",
    "maths.program": "maths.equations.program",
    "maths.radius": "maths.series.radius",
    "maths.recurrence": "maths.series.recurrence",
    "maths.replay": "maths.solvers.fast.sweep",
    "maths.scipy_methods": "maths.solvers.scipy_methods",
    "maths.series": "maths.series.power_series",
    "maths.solution": "maths.solvers.solution",
    "maths.solve": "maths.solvers.solve",
    "maths.solve:METHODS": "_retired:SOLVE_METHODS",
    "maths.solve:Method": "maths.solvers.methods:Options",
    "maths.step_size": "maths.solvers.step_size",
    "maths.step_size:Pace": "maths.solvers.step_size:Progress",
    "maths.adomian:TIME": "_retired:TIME",
    "maths.step_size:STEPS_WITH_TIME": "_retired:STEPS_WITH_TIME",
    "maths.step_size:reach": "maths.solvers.step_size:longest_step",
    "maths.straight_line": "maths.solvers.fast.straight_line",
    "maths.sweep": "maths.solvers.fast.sweep",
    "maths.taylor": "maths.solvers.taylor",
    "maths.taylor:stages": "maths.solvers.taylor:taylor_steps",
    "maths.typeset": "maths.equations.typeset",
    "paper": "papers.run",
    "papers.record:hold_to_record": "papers.record:check_against_record",
    "present.error_plot": "present.plots",
    "present.files": "publishing.output",
    "present.grid:LATEX": "present.grid:ESCAPES",
    "present.methods": "present.plots",
    "present.report:PAGE": "_retired:REPORT_PAGE",
    "present.sliders": "present.plots",
    # Pickles of earlier versions name these.
    "maths.fitting.objective:Poisson": "maths.fitting.noise:Poisson",
    "maths.fitting.search:Profile": "maths.fitting.profile:Profile",
    "diagnosis._leftovers": "diagnosis.leftovers",
    "maths.equations._system": "maths.equations.system",
    "maths.fitting._data": "maths.fitting.data",
    "maths.fitting._data:Column": "maths.fitting.data:Observations",
    "maths.fitting._misfit": "maths.fitting.objective",
    "maths.fitting._misfit:Misfit": "maths.fitting.objective:Objective",
    "maths.fitting._noise": "maths.fitting.noise",
    "maths.fitting._profile": "maths.fitting.profile",
    "maths.solvers._legs": "maths.solvers.segments",
    "reading.study_file:Rounded": "reading.rounded_rows:Rounded",
    "maths.solvers.options": "maths.solvers.methods",
}
PREFIX = "episol."


def find(module: str, name: str) -> Any:
    """What a released module had under this name. Python asks only if it has no such name now."""
    old = module.removeprefix(PREFIX)
    if f"{old}:{name}" in MOVED:
        return resolve_name(PREFIX + MOVED[f"{old}:{name}"])
    if f"{module}.{name}".removeprefix(PREFIX) in MOVED:
        return import_module(f"{module}.{name}")
    if old in MOVED:
        new = import_module(PREFIX + MOVED[old])
        if name == "__all__":  # for `import *`
            return [n for n in (*vars(new), *_names_moved_from(old)) if not n.startswith("_")]
        if not name.startswith("__") and hasattr(new, name):
            return getattr(new, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _names_moved_from(old: str) -> list[str]:
    return [key.partition(":")[2] for key in MOVED if key.startswith(f"{old}:")]


def _has_lost_something(module: str) -> bool:
    old = module.removeprefix(PREFIX)
    within = (f"{old}:", f"{old}.")
    return module.startswith(PREFIX) and any(key == old or key.startswith(within) for key in MOVED)


def _let_find(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(find, module.__name__)


class _StillHere(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _let_find(module)


class _Gone(Loader):
    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(PREFIX)
        if _names_moved_from(old):
            _let_find(module)
        else:  # it moved whole, so the old name can be the very same module
            sys.modules[module.__name__] = import_module(PREFIX + MOVED[old])


class _Finder(MetaPathFinder):
    def find_spec(self, module: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if not _has_lost_something(module):
            return None
        spec = PathFinder.find_spec(module, path)
        if spec is None:
            return ModuleSpec(module, _Gone())
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _StillHere(module, spec.loader.path)
        return spec


def install() -> None:
    sys.meta_path.insert(0, _Finder())
    for name in filter(_has_lost_something, list(sys.modules)):
        _let_find(sys.modules[name])


def restore_with_defaults(self: Any, state: dict[str, Any]) -> None:
    """A dataclass's `__setstate__`, which fills in the fields that an older pickle lacks.

    A plain default needs no help, since Python finds it in the class.
    """
    factories = {f.name: f.default_factory for f in fields(self)}
    defaults = {name: make() for name, make in factories.items() if make is not MISSING}
    vars(self).update(defaults | state)
