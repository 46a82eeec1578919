"""The dual written by hand in CVXPY, with ECOS."""

import ecos  # noqa: F401 - without it, this contender is skipped

from solvers._plain import Plain

ADAPTER = Plain("plain-ecos", "ECOS")
