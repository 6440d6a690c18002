"""Sphinx settings. tools/build_site.py gathers the pages and runs Sphinx with these."""

import re

import episol

project = html_title = "episol"
release = episol.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",  # NumPy-style docstrings
    "sphinx_copybutton",
    "sphinx-mathjax-offline",
]
exclude_patterns = ["_files"]

myst_enable_extensions = ["amsmath", "colon_fence", "dollarmath"]
myst_dmath_double_inline = True  # as in Jupyter, $$ needs no empty line around it
myst_heading_anchors = 4
nb_execution_mode = "off"  # nbval checks the saved outputs
nb_code_prompt_show, nb_code_prompt_hide = "Show this cell", "Hide this cell"
nb_merge_streams = True
nb_render_markdown_format = "myst"  # figures and formulas are handed over as MyST
highlight_language = "none"
smartquotes_action = "D"  # dashes, but no quotation marks: r' is a derivative

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_default_options = {"members": True}
napoleon_use_param = False  # parameters that share a description share a line
autosummary_generate = False
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
templates_path = ["_templates"]
html_favicon = "_static/icon.svg"
html_static_path = ["_static"]
html_extra_path = ["article.pdf"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False

copybutton_selector = ":not(.output) > div.highlight pre"  # code, and not what it printed
copybutton_exclude = ".linenos, .gp, .go"  # line numbers, and a doctest's prompts and results


def complete_docstring(app, kind, name, thing, options, lines):
    """Link to the pages that it names, and typeset a ready-made model's equations."""
    lines[:] = [re.sub(r"docs/([\w-]+)\.md", r":doc:`/\1`", line) for line in lines]
    if isinstance(thing, episol.Model):
        equations = thing._repr_latex_().split("$$")[1]  # noqa: SLF001
        lines += ["", f".. math:: {' '.join(equations.split())}", ""]


def setup(app):
    app.connect("autodoc-process-docstring", complete_docstring)
