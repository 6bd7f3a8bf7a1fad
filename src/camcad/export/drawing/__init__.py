"""A dimensioned sheet, and its two writers."""
