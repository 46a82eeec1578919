"""Write formulas as MathML while the site is built, so that a browser needs no script for them."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

log = logging.getLogger(__name__)

FUNCTION = re.compile(r"<mi>(log|exp|cos|sin|det|tr)</mi>")  # browsers leave no space around these
BAR = re.compile(r"<mover[^>]*>((?:(?!<mover).)*?)<mo[^>]*>&#x0(?:00AF|2015);</mo></mover>")


def mathml(node, display):
    """Convert one formula. A macro that is not known is a warning, which fails a strict build."""
    markup = convert(node.astext(), display=display)
    if unknown := re.search(r"\\[A-Za-z]+", markup):
        log.warning("%s is not rendered in %s", unknown[0], node.astext(), location=node)
    markup = FUNCTION.sub(r'<mo lspace="0.17em" rspace="0.12em">\1</mo>', markup)
    markup = BAR.sub(r'<mrow class="bar">\1</mrow>', markup)
    return markup.replace("<mo>&#x0002F;</mo>", '<mo lspace="0" rspace="0">/</mo>')


def visit_inline(translator, node):
    translator.body.append(mathml(node, "inline"))
    raise nodes.SkipNode


def visit_block(translator, node):
    translator.body.append(f'<div class="formula">{mathml(node, "block")}</div>')
    raise nodes.SkipNode


def report_dollars(app, doctree):
    """Warn of a dollar sign in running text: it is what is left of a mistyped formula."""
    code = (nodes.literal, nodes.FixedTextElement, nodes.math)
    for text in doctree.findall(nodes.Text):
        if "$" in text and not isinstance(text.parent, code):
            log.warning("a formula is not rendered in: %s", text, location=text.parent)


def setup(app):
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_block, None))
    app.connect("doctree-read", report_dollars)
    return {"parallel_read_safe": True}
