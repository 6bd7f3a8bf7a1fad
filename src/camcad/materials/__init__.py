"""The material of a part, which serves its stresses, its cutting data and its drawing.

Start at `material`, the class. `table` lists the built-in ones, and `keys` reads a job's choice. `treatments` has the
heat treatments with their limits of Hertz stress, `hardness` reads a hardness, and `families` has what a whole family
of materials shares: its elastic constants and its cutting data.
"""
