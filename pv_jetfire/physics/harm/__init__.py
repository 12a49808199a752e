"""What heat does to people and to steel."""
