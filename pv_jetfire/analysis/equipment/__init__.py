"""What a fire does to each part of a plant."""
