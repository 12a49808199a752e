"""A vessel of gas that runs down through a leak and a valve. Start at `run_down`."""
