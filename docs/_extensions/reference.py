"""Fill api.md from the docstrings. A public name that it does not list is added at its end."""

import inspect
import re

import rcep

BLOCK = re.compile(r"^```\{reference\}\n(.*?)^```\n", re.M | re.S)
# Users get these from the library, so the arguments of their constructors are left out.
RETURNED = {
    *("Adapter", "Certificate", "Comparison", "Factor", "Feasibility", "Field", "Fit", "Function"),
    *("Iteration", "Packed", "Polynomial", "Sequence", "Solution", "Task"),
    *("ChannelFit", "Combination"),
}
# What the language's own modules call on an expression, and users do not.
EXPRESSIONS = {"Field", "Function", "Polynomial", "Sequence"}
INTERNAL = "coordinates_of, on, restated, sequence, symbol, terms, whole"


def public(module):
    """Return the exported functions and classes of a module and its submodules, by full name."""
    found = {}
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.ismodule(thing):
            found |= public(thing)
        elif callable(thing):
            found[f"{module.__name__}.{name}"] = thing
    return found


def unexported():
    """Return the classes that users meet but never import, with their modules' full names."""
    model = rcep.Model(rcep.Circulant(8))
    Q, density = model.polynomial([1]), model.density()
    step = rcep.CovarianceProblem([1, 0.5]).solve().history[0]
    things = (Q, density, Q + density, rcep.moments(density, [1]), step)
    kinds = {kind for thing in things for kind in type(thing).__mro__}
    return {kind.__name__: f"{kind.__module__}.{kind.__name__}" for kind in kinds}


def fill(app, page, source):
    if page != "api":
        return
    exported, paths = public(rcep), unexported()

    def entry(name):
        if inspect.isfunction(exported.get(name)):
            return f".. autofunction:: {name}\n"
        signature = "()" if name.split(".")[-1] in RETURNED else ""
        return (
            f".. autoclass:: {paths.get(name, name)}{signature}\n"
            "   :members:\n   :special-members: __call__\n"
            "   :inherited-members: BaseException, tuple\n"
        ) + f"   :exclude-members: {INTERNAL}\n" * (name in EXPRESSIONS)

    def section(names):
        return "```{eval-rst}\n.. currentmodule:: rcep\n\n" + "\n".join(map(entry, names)) + "```\n"

    listed = " ".join(BLOCK.findall(source[0])).split()
    source[0] = BLOCK.sub(lambda block: section(block[1].split()), source[0])
    if others := [name for name in exported if name not in listed]:
        source[0] += "\n## Other names\n\n" + section(others)


def setup(app):
    app.connect("source-read", fill)
    return {"parallel_read_safe": True}
