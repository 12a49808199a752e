"""The table with a row for each case, and the figures that only it needs."""
