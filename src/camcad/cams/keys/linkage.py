"""The keys of what lies between the follower and the tool."""

from typing import Annotated, Literal

from camcad.keys.fields import XY, Angle, Choice, Length, NumberField
from camcad.keys.table import Rules, Table, key


class LinkageTable(Table):
    """Between the follower and the tool, whose motion [cam] then states. Give a ratio, a lever, or an output."""

    ratio: Annotated[float, NumberField(low=0.01, high=100)] | None = key("The tool's travel over the follower's.")
    lever: Length | None = key("From the follower's pivot to the rod's pin.")
    lever_angle: Angle | None = key("Direction of that lever at position 0.")
    rod: Length | None = key("From that pin to the slide.")
    slide_at: XY | None = key("A point of the slide's line, seen from the pivot.")
    slide_angle: Angle | None = key("Direction in which the slide's position grows.")
    assembly: Annotated[Literal["ahead", "behind"], Choice()] = key("Where the slide is, from the pin.", "ahead")
    output_slide: str | None = key("The link of [mechanism] that is the tool, if it slides on the frame.")
    output_lever: str | None = key("The same, if it turns on the frame. Its positions are degrees.")
    input: str | None = key("The link of [mechanism] that is the follower. Default: the driver.")

    def check(self, rules: Rules) -> None:
        if len(self.given("ratio", "lever", "output_slide", "output_lever")) != 1:
            rules.fail("needs exactly one of ratio, lever, output_slide and output_lever.")
        if self.lever:
            rules.need("lever_angle", "rod", "slide_at", "slide_angle", why="with a lever")
        else:
            rules.refuse("lever_angle", "rod", "slide_at", "slide_angle", "assembly", why="without a lever")
        if not self.output:
            rules.refuse("input", why="without output_slide or output_lever")

    @property
    def output(self) -> str | None:
        return self.output_slide or self.output_lever
