"""The primal and the dual of each problem: their formulas, data, guesses and answers."""
