"""A problem's own data: all that a solver is given and all that the certificate trusts."""
