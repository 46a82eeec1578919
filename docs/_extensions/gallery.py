"""Hand the scripts of problems/ to sphinx-gallery.

Their text is Markdown, so that editors and jupytext open them as notebooks, while sphinx-gallery
reads reStructuredText. So it is given converted copies.
"""

import re
import textwrap
from pathlib import Path

from problems.__main__ import FOLDERS, SCRIPTS

HEADERS = {
    "": "Gallery\n\nEvery script here was run when this site was built. Each page has the code, "
    "its output and figures, and a notebook to download. ``rcep examples FOLDER`` writes the "
    "scripts into a folder.",
    "lessons": "Lessons\n\nA course. Each lesson asks one question, and ends with an exercise.",
    "solutions": "Solutions to the exercises\n\nTry the exercise first.",
    "variants": "Variants\n\nCopy the one that is nearest to your problem. Its modelling part, "
    "between the two marks in the code, has at most 15 lines.",
    "applications": "Applications\n\nReal data, and the experiments of the paper.",
}
MARKUP = re.compile(
    r"\$\$(?P<block>.+?)\$\$|\$(?P<math>.+?)\$|`(?P<code>.+?)`|\[(?P<text>[^][]+)\]\((?P<url>\S+?)\)",
    re.S,
)
DOCSTRING = re.compile(r'\A(?:# %% \[markdown\]\n)?r?"""(.*?)"""\n', re.S)
CELL = re.compile(r"^# %% \[markdown\]\n((?:#.*\n)+)", re.M)
LINK = re.compile(rf"\]\(\.\./problems/({'|'.join(FOLDERS)})/(?:(\w+)\.py)?\)")


def restructured(markdown):
    """Convert formulas, code and links. Paragraphs, lists and emphasis are the same in both."""

    def convert(match):
        if match["block"]:
            return f".. math:: {' '.join(match['block'].split())}"
        inline = f"`{match['text']} <{match['url']}>`__"
        if match["math"] or match["code"]:
            inline = f":math:`{match['math']}`" if match["math"] else f"``{match['code']}``"
        # Inline markup must not touch a letter, and an escaped space is not shown.
        before, after = markdown[: match.start()][-1:], markdown[match.end() :][:1]
        return "\\ " * before.isalnum() + inline + "\\ " * (after.isalnum() or after == "(")

    return MARKUP.sub(convert, markdown)


def titled(text, underline="="):
    title, _, rest = text.partition("\n")
    return f"{title.removesuffix('.')}\n{underline * len(title)}\n{rest.rstrip()}\n"


def converted(source):
    """Return a script with its docstring and its text cells as sphinx-gallery reads them."""

    def cell(match):
        text = restructured(re.sub(r"^# ?", "", match[1], flags=re.M))
        return "# %%\n" + textwrap.indent(text, "# ", lambda line: True)

    head = DOCSTRING.match(source)
    return f'r"""\n{titled(restructured(head[1]))}"""\n' + CELL.sub(cell, source[head.end() :])


def folder_order(path):
    return FOLDERS.index(Path(path).name)


def script_order(name):
    return list(SCRIPTS).index(Path(name).stem)


def write_copies(app, config):
    root = Path(app.srcdir, config.sphinx_gallery_conf["examples_dirs"])
    files = {
        root / path.parent.name / path.name: converted(path.read_text("utf-8"))
        for path in SCRIPTS.values()
    }
    for folder in {"", *(path.parent.name for path in files)}:
        files[root / folder / "GALLERY_HEADER.rst"] = titled(
            HEADERS[folder], "-" if folder else "="
        )
    for stale in set(root.glob("*/*.py")) - set(files):
        stale.unlink()
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")


def link_to_gallery(app, name, source):
    """Turn a link to a script, which works in the repository, into one to its page."""
    source[0] = LINK.sub(lambda link: f"](gallery/{link[1]}/{link[2] or 'index'}.rst)", source[0])


def setup(app):
    app.connect("config-inited", write_copies, priority=1)
    app.connect("source-read", link_to_gallery)
    return {"parallel_read_safe": True}
