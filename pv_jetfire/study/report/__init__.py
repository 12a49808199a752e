"""A study's folder: its files, pictures and report."""
