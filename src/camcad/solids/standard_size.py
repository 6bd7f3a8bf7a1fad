"""Finds the standard size of a polygon shaft or bore that `size = "auto"` stands for."""

from collections.abc import Callable

from camcad.checks import failed, warning_of
from camcad.errors import DesignError, JobError
from camcad.profiles.standards import sizes
from camcad.solids.strength import PolygonConnection
from camcad.units import units_of_messages


def smallest_standard_size(kind: str, connection_at: Callable[[float], PolygonConnection | None]) -> float:
    """Return the smallest size of the series `kind` whose stresses and hub wall pass.

    `connection_at` makes the design at some size, and returns its connection. A size whose eccentricity is in doubt
    is passed over.
    """
    too_weak = too_thin = misfit = ""  # Why sizes were passed over.
    for size in (size for size in sizes(kind) if size.eccentricity):
        try:
            connection = connection_at(size.diameter)
        except DesignError as error:
            misfit = misfit or f"{size.name} does not fit: {error}"
            continue
        if connection is None:
            raise JobError('size = "auto" needs the torque. Give it in [strength].')
        stresses, walls = list(connection.stress_checks()), list(connection.wall_checks())
        if stresses[0].status == "unjudged":
            raise JobError(
                'size = "auto" needs a limit for the surface pressure. Give strength.allowable_stress, or for each '
                "part a material with a yield_strength (for grey iron, a tensile_strength)."
            )
        if connection.shaft and any(check.status == "unjudged" for check in stresses):
            raise JobError(
                'size = "auto" needs a limit for the shaft\'s torsion. Give material.shear_limit, or '
                "strength.allowable_stress."
            )
        if not failed([*stresses, *walls]):
            return size.diameter
        misfit, reason = "", warning_of(failed([*stresses, *walls])[0], units_of_messages())
        if failed(stresses):
            too_weak = f"{size.name} is too weak: {reason}"
        else:
            too_thin = too_thin or f"{size.name} carries the torque, but: {reason}"
    raise DesignError(f"no standard {kind} passes. {too_thin or ' '.join(filter(None, (too_weak, misfit)))}")
