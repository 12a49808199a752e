"""The unignited jet, and the chance that it can ignite."""
