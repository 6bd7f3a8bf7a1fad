"""camcad: cams, polygon shafts and linkages, written as verified DXF, STEP and G-code.

The names in `__all__`, and those of `camcad.mechanisms`, are the public API. Each is imported when it is first used.

To read the source, start at `api`, which follows a job from `job` through `designs` to `deliver`. The other modules
at this level are shared by every package: `errors`, `units`, `figures` (numbers with units), `results`, `checks`,
`arguments`, `files`, `progress`, and the SVG helpers `pictures` and `charts`.
docs/development/developing.md maps the packages.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from camcad.api import build as build
    from camcad.api import build_many as build_many
    from camcad.api import check as check
    from camcad.api import inspect as inspect
    from camcad.api import load_design as load_design
    from camcad.api import load_part as load_part
    from camcad.api import simulate as simulate
    from camcad.api import sweep as sweep
    from camcad.api import verify_file as verify_file
    from camcad.cams.barrel.cam import BarrelCam as BarrelCam
    from camcad.cams.camshaft.shaft import Camshaft as Camshaft
    from camcad.cams.disc.cam import Cam as Cam
    from camcad.cams.electronic import ElectronicCam as ElectronicCam
    from camcad.cams.followers import FlatFollower as FlatFollower
    from camcad.cams.followers import KnifeFollower as KnifeFollower
    from camcad.cams.followers import PivotedFlatFollower as PivotedFlatFollower
    from camcad.cams.followers import PivotedRollerFollower as PivotedRollerFollower
    from camcad.cams.followers import RollerFollower as RollerFollower
    from camcad.cams.hodograph import hodograph as hodograph
    from camcad.cams.internal import InternalCam as InternalCam
    from camcad.cams.linear.cam import LinearCam as LinearCam
    from camcad.cams.measured.fit import table_motion as table_motion
    from camcad.cams.motions.motion import Motion as Motion
    from camcad.cams.motions.synthesis import Dwell as Dwell
    from camcad.cams.motions.synthesis import Point as Point
    from camcad.cams.motions.synthesis import spline_motion as spline_motion
    from camcad.checks import Check as Check
    from camcad.cycloid.disc import CycloidalDisc as CycloidalDisc
    from camcad.designs.design import Design as Design
    from camcad.designs.part import Part as Part
    from camcad.errors import CamcadError as CamcadError
    from camcad.errors import DesignError as DesignError
    from camcad.errors import JobError as JobError
    from camcad.errors import VerificationError as VerificationError
    from camcad.geometry.contour import Contour as Contour
    from camcad.indexers.barrel import BarrelIndexer as BarrelIndexer
    from camcad.indexers.globoidal import GloboidalCam as GloboidalCam
    from camcad.indexers.parallel import ParallelIndexer as ParallelIndexer
    from camcad.mechanisms.designs.general import PlanarMechanism as PlanarMechanism
    from camcad.mechanisms.designs.guides import DoubleFlatGuide as DoubleFlatGuide
    from camcad.mechanisms.designs.hyperbolic import MinkowskiLinkage as MinkowskiLinkage
    from camcad.mechanisms.designs.linkages import FiveBarLinkage as FiveBarLinkage
    from camcad.mechanisms.designs.linkages import FourBarLinkage as FourBarLinkage
    from camcad.profiles.generating import PnMechanism as PnMechanism
    from camcad.profiles.polygons import hypotrochoid_profile as hypotrochoid_profile
    from camcad.profiles.polygons import pnc_profile as pnc_profile
    from camcad.profiles.polygons import png_profile as png_profile
    from camcad.profiles.round import keyed_profile as keyed_profile
    from camcad.profiles.round import reuleaux_profile as reuleaux_profile
    from camcad.shafts.joint import PolygonJoint as PolygonJoint
    from camcad.solids.outlines import Circle as Circle
    from camcad.solids.outlines import Ellipse as Ellipse
    from camcad.solids.outlines import Outline as Outline
    from camcad.solids.outlines import Reuleaux as Reuleaux
    from camcad.splines.trig import trig_basis as trig_basis

# Each module, and the public names that it defines.
_PUBLIC_NAMES = {
    "api": "build build_many check inspect load_design load_part simulate sweep verify_file",
    "cams.barrel.cam": "BarrelCam",
    "cams.camshaft.shaft": "Camshaft",
    "cams.disc.cam": "Cam",
    "cams.electronic": "ElectronicCam",
    "cams.followers": "FlatFollower KnifeFollower PivotedFlatFollower PivotedRollerFollower RollerFollower",
    "cams.hodograph": "hodograph",
    "cams.internal": "InternalCam",
    "cams.linear.cam": "LinearCam",
    "cams.measured.fit": "table_motion",
    "cams.motions.motion": "Motion",
    "cams.motions.synthesis": "Dwell Point spline_motion",
    "checks": "Check",
    "cycloid.disc": "CycloidalDisc",
    "designs.design": "Design",
    "designs.part": "Part",
    "errors": "CamcadError DesignError JobError VerificationError",
    "geometry.contour": "Contour",
    "indexers.barrel": "BarrelIndexer",
    "indexers.globoidal": "GloboidalCam",
    "indexers.parallel": "ParallelIndexer",
    "mechanisms.designs.general": "PlanarMechanism",
    "mechanisms.designs.guides": "DoubleFlatGuide",
    "mechanisms.designs.hyperbolic": "MinkowskiLinkage",
    "mechanisms.designs.linkages": "FiveBarLinkage FourBarLinkage",
    "profiles.generating": "PnMechanism",
    "profiles.polygons": "hypotrochoid_profile pnc_profile png_profile",
    "profiles.round": "keyed_profile reuleaux_profile",
    "shafts.joint": "PolygonJoint",
    "solids.outlines": "Circle Ellipse Outline Reuleaux",
    "splines.trig": "trig_basis",
}
__all__ = sorted(name for names in _PUBLIC_NAMES.values() for name in names.split())


def __getattr__(name: str) -> Any:
    for module, names in _PUBLIC_NAMES.items():
        if name in names.split():
            return getattr(import_module(f"camcad.{module}"), name)
    raise AttributeError(f"module 'camcad' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
