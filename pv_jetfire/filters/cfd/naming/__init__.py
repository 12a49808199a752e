"""What a CFD result's arrays are called, and what the names mean."""
