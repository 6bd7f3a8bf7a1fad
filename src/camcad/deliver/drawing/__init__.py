"""Lays out the dimensioned drawing of a part, as a Sheet that `export.drawing` writes.

Start at `views`, which places the plan and the section. `dimensions` adds their sizes, `marks` the centre lines and
arrows, and `tolerances` the datums and the frames; `placing` finds room for all these. `title_block`, `tables` and
`points` fill the rest of the sheet. `deliver.drawing_keys` holds what a job states, and `content` ties the sheet to its
file formats and measures it.
"""
