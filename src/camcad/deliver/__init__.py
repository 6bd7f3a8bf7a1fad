"""From a Deliverable to verified files. Nothing here knows of job files, or of any kind of design.

Start at `deliverable`, and then read `delivery`. `formats` is the table of all that can be written.
"""
