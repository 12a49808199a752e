"""The results of CFD solvers."""
