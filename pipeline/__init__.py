"""Everything around the solver: ballot files, generators, sweeps, reports and the command line."""
