"""Sliders that redraw a figure, with a still picture for readers who have no kernel."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from episol.errors import InputError, SolveError
from episol.present.plots import display_picture, png, styled


def explore(draw: Callable[..., Figure], alt: str, **ranges: tuple[float, ...]) -> None:
    """Show `draw(**values)`, with a slider for each name: (first, lowest, highest, step).

    A slider always starts at `first`, even if that is outside the range.
    """
    show_sliders(draw, alt, ranges)


def show_sliders(
    draw: Callable[..., Figure], alt: str, ranges: Mapping[str, tuple[float, ...]]
) -> Figure:
    """The same, returning the first figure."""
    sliders = {name: _slider(name, *numbers) for name, numbers in ranges.items()}

    @styled()
    def figure() -> Figure:
        return draw(**{name: slider.value for name, slider in sliders.items()})

    first_figure = figure()
    first, problem = png(first_figure), ipywidgets.Label()
    image = ipywidgets.Image(value=first, format="png", layout={"max_width": "60em"})

    def redraw(_: object) -> None:
        try:
            image.value, problem.value = png(figure()), ""
        except (InputError, SolveError) as error:
            problem.value = str(error)

    for slider in sliders.values():
        slider.observe(redraw, names="value")
    box = ipywidgets.VBox([*sliders.values(), problem, image])
    # ipywidgets 7, which Colab has, offers no method that returns this.
    view = {"version_major": 2, "version_minor": 0, "model_id": box.model_id}
    display_picture(first, alt, {"application/vnd.jupyter.widget-view+json": view})
    return first_figure


def _slider(name: str, first: float, lowest: float, highest: float, step: float) -> Any:
    """Its range is widened to hold `first`, which may be any parameter that a reader chose."""
    whole = all(isinstance(number, int) for number in (first, lowest, highest, step))
    kind = ipywidgets.IntSlider if whole else ipywidgets.FloatSlider
    return kind(
        value=first,
        min=min(lowest, first),
        max=max(highest, first),
        step=step,
        description=name,
        readout_format="d" if whole else ".4g",
        continuous_update=False,
    )
