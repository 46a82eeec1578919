"""The site: Markdown pages, the API reference from docstrings, and a gallery of the scripts."""

import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE / "_extensions"), str(HERE.parent)]

project = "rcep"
exclude_patterns = ["_*"]
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "sphinx_gallery.gen_gallery",
    "formulas",
    "gallery",
    "reference",
]
suppress_warnings = ["ref.python"]  # a short name such as P belongs to several classes
smartquotes_action = "D"  # dashes only: the quotes of a string must stay straight

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

sphinx_gallery_conf = {
    "examples_dirs": "_scripts",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "subsection_order": "gallery.folder_order",
    "within_subsection_order": "gallery.script_order",
    "capture_repr": (),
    "download_all_examples": False,
    "min_reported_time": 3600,
    "write_computation_times": False,
}

html_theme = "furo"
html_title = "rcep"
html_static_path = ["_static"]
html_css_files = ["style.css"]
html_math_renderer = "mathml"
html_copy_source = False
html_show_copyright = False
copybutton_exclude = ".linenos, .gp, .go"


def add_unlisted_pages(app, page, source):
    """Give a page that the contents in index.md leave out a place at their end."""
    if page == "index":
        pages = sorted(path.stem for path in Path(app.srcdir).glob("*.md"))
        others = [name for name in pages if name not in ("index", *source[0].splitlines())]
        if others:
            source[0] += "\n".join(["\n```{toctree}", ":hidden:", "", *others, "```"])


def setup(app):
    app.connect("source-read", add_unlisted_pages)
