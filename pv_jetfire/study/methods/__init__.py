"""What a report says of how its results were found: models, sources and assumptions."""
