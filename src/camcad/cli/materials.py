"""The command `camcad materials`."""

from camcad.cli.arguments import AsJson


def run(as_json: AsJson = False) -> None:
    """List the built-in materials, with their heat treatments and strengths.

    A job chooses one with its `material` key. Of the rows with one name, the first is taken unless the job gives a
    treatment. The stresses are always in MPa.
    """
    from camcad.cli.printing import print_json, print_table
    from camcad.keys.reading import Reader
    from camcad.materials.keys import MaterialTable
    from camcad.materials.table import GRADES
    from camcad.results import quantities

    choices = ({"name": grade.name, "treatment": grade.treatment.name} for grade in GRADES)
    materials = [Reader("the table").table(MaterialTable, choice).material.results for choice in choices]
    if as_json:
        print_json({"units": "mm", "materials": [quantities(each, "mm") for each in materials]})
        return
    fields = ("name", "treatment", "hardness", "hertz_limit", "yield_strength", "tensile_strength")
    titles = ("Name", "Treatment", "Hardness", "Hertz limit", "Yield", "Tensile")
    print_table("Materials, in MPa", titles, [[getattr(each, name) or "" for name in fields] for each in materials])
    print("Every value is second-hand, and --json gives its source. A check that needs a missing one is not judged.")
