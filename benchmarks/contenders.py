"""Who takes part: rcep's own solvers, and one outside contender for each file in ``solvers/``."""

import importlib
import pkgutil

import rcep
import solvers

REFERENCE = "auto"
AT_DEFAULTS = "-defaults"  # ends the name of a contender that is asked for no accuracy
ON_REQUEST = ("plain-ecos", "plain-scs")  # slow to fail, and outdone by their careful twins
OWN = {  # the arguments `solver` and `form` of solve; the default form is the dual
    "auto": ("auto", None),
    "newton": ("newton", None),
    "newton-cg": ("newton-cg", None),
    "clarabel": ("clarabel", None),
    "clarabel-primal": ("clarabel", "primal"),
    "scs": ("scs", None),
    "ecos": ("ecos", None),
}


def _modules():
    stems = [module.name for module in pkgutil.iter_modules(solvers.__path__)]
    return {stem.replace("_", "-"): stem for stem in stems if not stem.startswith("_")}


def names():
    """Return the name of every contender, without importing any."""
    outside = _modules()
    if taken := sorted(outside.keys() & OWN.keys()):
        raise rcep.InputError(f"{taken[0]!r} is one of rcep's own solvers: rename its file.")
    return [*OWN, *outside]


def load(name):
    """Return a contender's `solver` and `form`. A missing package makes it unsupported."""
    if name in OWN:
        return OWN[name]
    try:
        return importlib.import_module(f"solvers.{_modules()[name]}").ADAPTER, None
    except ModuleNotFoundError as error:
        raise rcep.UnsupportedError(f"the package {error.name} is not installed") from None
