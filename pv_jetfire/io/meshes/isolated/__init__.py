"""Readers that use compiled libraries, each run in a process of its own so that it may crash.

Only `runner` and `libraries` are imported here. The others are copied to whichever Python has the
library, so they use nothing of this package.
"""
