"""The keys of a part's drawing: its title block, its tolerances and its notes."""

from typing import Annotated, Literal

from camcad.figures import ROUGHNESS
from camcad.keys.fields import Choice, Length, NumberField, ShortText, TextField
from camcad.keys.table import OneOrMore, Table, key

_PROJECTIONS = Choice(aliases={"first angle": "first", "third angle": "third", "1": "first", "3": "third"})
Roughness = Annotated[float, NumberField(ROUGHNESS, 0.01, 100)]


class DrawingTable(Table):
    """All that the drawing states beyond the geometry. The material and its hardness come from `material`."""

    title: ShortText | None = key("Name of the part in the title block. Default: the name of its files.")
    number: ShortText | None = key("Number of the drawing. A further part adds its role to it, as in 4711-hub.")
    numbers: dict[str, ShortText] | None = key(
        'Drawing numbers of the further parts, by their roles, such as { hub = "4712" }.'
    )
    revision: ShortText | None = key("Revision of the drawing.")
    owner: ShortText | None = key("The firm that owns the drawing.")
    drawn_by: ShortText | None = key("Who drew it. An empty cell is left to be signed.")
    checked_by: ShortText | None = key("Who checked it.")
    approved_by: ShortText | None = key("Who approved it.")
    date: ShortText | None = key("Date of issue. It is never filled in for you, so that a rebuild gives the same file.")
    general_tolerances: ShortText | None = key('Tolerances of the sizes that have none, such as "ISO 2768-mK".')
    projection: Annotated[Literal["first", "third"], _PROJECTIONS] = key(
        "Method of projection. In the first angle the section stands above the plan, and in the third below it.",
        "third",
    )
    profile_tolerance: Length | None = key(
        "Whole width of the tolerance zone of the working flank, which lies evenly about the true profile. "
        "`camcad inspect` judges by it."
    )
    runout: Length | None = key(
        "Greatest runout, from the datum axis, of the base circle and the other round faces about that axis."
    )
    roughness: Roughness | None = key("Greatest roughness Ra of the working flank: µm (µin).")
    general_roughness: Roughness | None = key("Greatest roughness Ra of all other faces: µm (µin).")
    notes: Annotated[list[Annotated[str, TextField(400)]], OneOrMore(20)] | None = key(
        "Notes for the shop, which the drawing numbers."
    )

    def for_part(self, role: str) -> "DrawingTable":
        """Return the table of a design's further part, which must not share the first part's number or title."""
        if not role:
            return self
        number = (self.numbers or {}).get(role) or (self.number and f"{self.number}-{role}")
        named = {"number": number, "title": self.title and f"{self.title}, {role}"}
        return self.model_copy(update={name: text for name, text in named.items() if text})

    def over(self, defaults: "DrawingTable") -> "DrawingTable":
        """Return this table, with the `defaults` for the keys that it does not give."""
        return defaults.model_copy(update=self.given())


NO_DRAWING_KEYS = DrawingTable.model_construct()


class DrawingKeys(Table):
    """The key of a part's drawing."""

    drawing: DrawingTable | None = key("The title block, the tolerances and the notes of the dimensioned drawing.")
