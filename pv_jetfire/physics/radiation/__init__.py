"""How much of the heat a flame radiates, and from where."""
