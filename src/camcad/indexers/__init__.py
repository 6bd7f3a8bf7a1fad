"""Cams that drive a turret of rollers: parallel indexers, barrel indexers and globoidal cams.

Start at `design`, the base class of all three, and at `keys`. `hold` finds the roller that carries the turret at each
angle, and `loads` the force on it. `parallel` and `discs` make the plane kind. `spatial` is the base of `barrel` and
`globoidal`, whose bodies are in `camcad.bodies.carved`. `views` animates them in the report.
"""
