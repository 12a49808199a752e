"""What a calculation runs with, apart from its physics."""
