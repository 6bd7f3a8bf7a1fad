"""Designs that make a solid. Start at `design`, which adds a bore, holes, a gear's mate and strength to any of them.

`outlines` has the simplest kinds.
"""
