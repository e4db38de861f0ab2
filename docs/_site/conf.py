"""Sphinx's settings. The site needs no network: equations become MathML when it is built."""

from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.python import PythonLexer
from sphinx.application import Sphinx

project = html_title = "nodaluc"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
default_role = "literal"
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = myst_dmath_allow_space = False  # so that "$5 to $8" is money
myst_heading_anchors = 4
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_show_copyright = html_show_sourcelink = html_copy_source = False


def _visit_math(translator: Any, node: nodes.Element) -> None:
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    translator.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    """Register the renderer of equations, and highlight a Snakefile as Python."""
    app.add_lexer("snakemake", PythonLexer)
    app.add_html_math_renderer("mathml", (_visit_math, None), (_visit_math, None))
