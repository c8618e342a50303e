"""What the tests share. Nothing here imports the solver, so it can stand as a check on it."""
