"""What is released, and how it flows through the hole."""
