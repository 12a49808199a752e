"""The work of each chapter of a study."""
