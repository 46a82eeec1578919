"""The dual written by hand in CVXPY and normalised to c_0 = 1, with ECOS."""

import ecos  # noqa: F401 - without it, this contender is skipped

from solvers._plain import Plain

ADAPTER = Plain("careful-ecos", "ECOS", normalised=True)
