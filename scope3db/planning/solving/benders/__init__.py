"""Multi-cut Benders decomposition: the master, its cuts, the scenario subproblems and stabilisation."""
