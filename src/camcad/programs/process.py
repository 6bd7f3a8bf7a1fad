"""The Process: one way of machining a body. It plans its program, writes it, checks it, and gives its set-up sheet."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from camcad.export.post import Post
from camcad.figures import Quantity, sections
from camcad.geometry.jet import Reals
from camcad.machining.moves import Note, Program
from camcad.machining.setup.machine import ProgramSettings
from camcad.machining.winding import fit_to_rotary_limit
from camcad.programs.places import placing_errors
from camcad.units import Units

if TYPE_CHECKING:
    from camcad.bodies.body import Body
    from camcad.export.report import SetupSheet
    from camcad.programs.sheets import Picture
    from camcad.verify.machining.driver import Control, Simulation
    from camcad.verify.machining.model import Origin, StockModel
    from camcad.verify.measure import Measurement


class ProgramFile(NamedTuple):
    """The name and the number of one of a process's files."""

    label: str  # The label in the file's name, such as "mill" or "grind-2".
    number: int  # The O number.
    program_name: str | None  # The file's whole name, if the job gives one.


class AxisTable(NamedTuple):
    """A table of a machine's axes, for its own cycle. `measure` checks the columns that were read back."""

    columns: Mapping[str, Quantity]
    measure: Callable[[list[Reals]], Measurement]


@dataclass(frozen=True, eq=False, kw_only=True)
class Process(ABC):
    """A program in one file, or in several that run in turn on the same stock."""

    name: ClassVar[str]  # The name of its table in a job, such as "mill".
    activity: ClassVar[str]  # The word for the process in messages, as in "the milling program".
    post: Post
    units: Units
    files: tuple[ProgramFile, ...]
    is_alternative: bool = False  # Whether it can stand in for an earlier process, and so has no set-up sheet.
    read_as: tuple[str, ...] = ()  # How the files of probed points that correct it were read.
    place: str = ""  # The name of its table, where that may differ from `name`.
    stage: str = ""  # Such as "after hardening".
    route_notes: tuple[Note, ...] = ()  # The header's notes on the place of this process among the part's others.

    # Each kind of process gives these.

    @property
    @abstractmethod
    def settings(self) -> ProgramSettings:
        """The settings that the job gives, with the defaults filled in."""

    @abstractmethod
    def _plan(self) -> Sequence[Program]:
        """Return the program of each file."""

    @abstractmethod
    def _stock_model(self, text: str) -> StockModel:
        """Return the model on which a program with this text is checked."""

    @abstractmethod
    def _picture(self, body: Body, measurement: Measurement) -> Picture:
        """Return the drawing, the plots and the table of operations for the set-up sheet."""

    @property
    def has_axis_table(self) -> bool:
        return False

    def axis_table(self) -> AxisTable:
        """Return the table of its axes. Only a process that `has_axis_table` has one."""
        raise NotImplementedError

    @property
    def remedy(self) -> str:
        """The advice for a program that fails verification."""
        return "Correct the post or the job"

    # All processes share these.

    @property
    def tolerance(self) -> float:
        return self.settings.tolerance

    @cached_property
    def programs(self) -> tuple[Program, ...]:
        """The program of each file, with its rotary angles shifted into the machine's limit.

        In a polar mode the control turns the part by itself, so there are no angles to shift.
        """
        is_polar = "polar" in self.post.can
        with placing_errors(self.place):
            planned = [replace(program, notes=(*self.route_notes, *program.notes)) for program in self._plan()]
            return tuple(each if is_polar else fit_to_rotary_limit(each, self.post.counting) for each in planned)

    def text(self, title: str, index: int) -> str:
        """Return the NC text of the file of this `index`. `title` names the part."""
        return self._written(self.programs[index], title, index)

    def _written(self, program: Program, title: str, index: int) -> str:
        """Return the NC text of any program, under the number and the name of the file of this `index`."""
        from camcad.export.gcode.program import gcode_text

        file = self.files[index]
        ending = file.label.partition("-")[0]
        return gcode_text(title, program, self.post, self.units, file.number, file.program_name, ending)

    def measure_written(self, text: str, title: str, index: int) -> Measurement:
        """Check one of the files as it was read back. The times are that file's; the other figures cover all files."""
        from camcad.verify.machining.model import Origin

        return self._simulate(self._texts_with(text, title, index), self.post, Origin.BUILT).of_file(index)

    def measure_external(self, text: str, title: str, index: int | None, post: Post | None) -> Measurement:
        """Check a program from anywhere, in place of one of the files; or with no `index`, in place of them all."""
        from camcad.export.post import has_camcad_header
        from camcad.verify.machining.model import Origin

        origin = Origin.SIGNED if has_camcad_header(text) else Origin.EXTERNAL
        texts = (text,) if index is None else self._texts_with(text, title, index)
        return self._simulate(texts, post or self.post, origin).of_file(index or 0)

    def suits(self, text: str, post: Post | None) -> bool:
        """Tell whether a program makes the kind of moves that this process has."""
        from camcad.verify.machining.driver import read

        model = self._stock_model(text)
        return model.suits(read(text, self._control(post or self.post), model))

    @cached_property
    def simulation(self) -> Measurement:
        """The measurement of the whole program. It reuses the check of the written files, if there has been one."""
        from camcad.verify.machining.model import Origin

        for (_, origin), simulation in self._simulations.items():
            if origin is Origin.BUILT:
                return simulation.measurement
        texts = tuple(self.text("simulation", index) for index in range(len(self.files)))
        return self._simulate(texts, self.post, Origin.BUILT).measurement

    def sheet(self, body: Body, role: str) -> SetupSheet:
        """Return the set-up sheet: the notes of the program's header, its figures, and a picture of its path."""
        from camcad.export.report import SetupSheet

        title = self.activity.capitalize() + (f" the {role}" if role else "")
        if self.stage:
            title += f", {self.stage}"
        scene, legend, plots, operations = self._picture(body, self.simulation)
        return SetupSheet(title, scene, list(self._sheet_rows()), legend, plots, operations)

    def _sheet_rows(self) -> Iterator[tuple[str, str]]:
        """Yield the label and the text of each row of the set-up sheet."""
        from camcad.export.gcode.program import machine_notes
        from camcad.programs.sheets import time_text

        post, measurement = self.post, self.simulation
        yield "Controller", f"{post.title}: {post.control}. The post has not run on a real machine: prove it in air."
        notes = (note for program in self.programs for note in (*program.notes, *machine_notes(program, post)))
        for note in dict.fromkeys(notes):
            yield note.label or "Note", note.text[0].upper() + note.text[1:]
        yield "Cycle time", f"{time_text(measurement.cycle_time or 0.0)}, without acceleration"
        yield (
            "Machine time",
            f"{time_text(measurement.machine_time or 0.0)}, with this control and the machine's acceleration",
        )
        figures = replace(measurement, cycle_time=None, machine_time=None).figures(self.tolerance, self.units)
        for label, value in next(sections(figures))[1]:
            # A word of one letter is the name of an axis.
            words = [word.upper() if len(word) == 1 else word for word in label.capitalize().split()]
            yield " ".join(words), value

    def _texts_with(self, text: str, title: str, index: int) -> tuple[str, ...]:
        """Return the texts of all the files, with `text` in place of the one of this `index`."""
        return tuple(text if other == index else self.text(title, other) for other in range(len(self.files)))

    def _control(self, post: Post) -> Control:
        """Return what the checker needs to know of the controller that this post writes for."""
        from camcad.verify.machining.driver import Control

        return Control(
            dialect=post.dialect,
            units=self.units,
            harmless=post.harmless,
            c_axis_codes=post.c_axis_codes,
            driven_codes=post.driven_codes,
            calls_tools_as_given=not any(
                block.endswith(("_start", "tool_change", "rapid")) for block in post.users_blocks
            ),
        )

    @cached_property
    def _simulations(self) -> dict[tuple[tuple[str, ...], Origin], Simulation]:
        """The simulations that have been run, by texts and origin. The files of one program share one simulation."""
        return {}

    def _simulate(self, texts: Sequence[str], post: Post, origin: Origin) -> Simulation:
        """Run the files in turn on the stock model, or return the earlier run of the same texts with the job's post."""
        from camcad.verify.machining.driver import simulate

        texts = tuple(text.replace("\r\n", "\n") for text in texts)
        if (texts, origin) not in self._simulations or post is not self.post:
            self._simulations[texts, origin] = simulate(texts, self._control(post), self._stock_model(texts[0]), origin)
        return self._simulations[texts, origin]
