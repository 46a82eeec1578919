"""Rules of nodes and weights, and bases on them: the only way to an integral."""
