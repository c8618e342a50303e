"""General n-fold integer programs. `multibribery.solver` exports `NFold`, `NFoldResult` and `solve_nfold`."""
