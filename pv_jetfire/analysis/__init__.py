"""What the fields mean for equipment, people and risk, and what measurements say of a flame."""
