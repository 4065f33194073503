"""Sphinx's settings for ``make docs``. Neither building the site nor reading it needs a network."""

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.util import logging

import pyomo_dea

project = html_title = "pyomo_dea"
release = pyomo_dea.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The pages are plain Markdown, with the formulas and the anchors that git hosts understand.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

autodoc_typehints = "none"
napoleon_use_param = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_copy_source = html_show_copyright = False


def write_formula(writer, formula):
    is_block = isinstance(formula, nodes.math_block)
    try:
        mathml = tex2mathml(formula.astext(), as_block=is_block)
        writer.body.append(f'<div class="formula">{mathml}</div>' if is_block else mathml)
    except MathError as error:
        logging.getLogger(__name__).warning("%s", error, location=formula)
    raise nodes.SkipNode


def hide_constructor(app, what, name, member, options, signature, returns):
    """Users make a Dataset and a Solver. The package makes every other object."""
    if what == "class" and member not in (pyomo_dea.Dataset, pyomo_dea.Solver):
        return "", None
    return None


def setup(app):
    """Typeset formulas as MathML, which browsers show with no script."""
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("autodoc-process-signature", hide_constructor)
