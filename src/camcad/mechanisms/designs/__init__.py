"""Mechanisms as designs, which give results, checks and files of their curves. Start at `base`."""
