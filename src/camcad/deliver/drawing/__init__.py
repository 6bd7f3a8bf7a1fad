"""Laying out the dimensioned drawing of a part."""
