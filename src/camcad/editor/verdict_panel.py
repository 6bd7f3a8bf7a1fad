"""The parts of the page that judge the design: the messages with their remedies, and the table of checks."""

from nicegui import ui

from camcad.editor.session import Session
from camcad.editor.tasks import Analysis, CheckRow
from camcad.editor.widgets import box, button, guarded, sentence
from camcad.figures import Quantity, text

_ICONS = {"pass": "check_circle", "fail": "cancel", "unjudged": "radio_button_unchecked"}
_MOST_MESSAGES = 8


class Messages:
    """The errors or the warnings of the newest analysis, with a button for each remedy that was tried and works."""

    def __init__(self, session: Session) -> None:
        self._session, self._root = session, box("messages").props("role=alert")
        self._shown: object = None

    def refresh(self) -> None:
        """Show the messages. Remedies are offered only for the text that they were tried on."""
        session, analysis = self._session, self._session.analysis
        problems = [problem.message for problem in analysis.problems] if analysis else []
        warnings = analysis.warnings if analysis and not problems else ()
        remedies = analysis.remedies if analysis and session.is_current else ()
        if (problems, warnings, remedies) == self._shown:
            return
        self._shown = (problems, warnings, remedies)
        self._root.classes(replace=f"messages {'has-errors' if problems else 'has-warnings' if warnings else ''}")
        with self._root.clear():
            for message in (problems or warnings)[:_MOST_MESSAGES]:
                ui.label(sentence(message))
            if remedies:
                with box("remedies"):
                    for remedy in remedies:
                        button(
                            remedy.label,
                            guarded(session.set_values, {remedy.place: remedy.value}),
                            icon="auto_fix_high",
                        ).props("dense")


class _CheckLine:
    """The widgets of one check."""

    def __init__(self) -> None:
        with box("check") as self._row:
            self._icon = ui.icon("")
            self._title, self._value = ui.label().classes("check-title"), ui.label().classes("check-value")
            self._limit, self._change = ui.label().classes("check-limit"), ui.label().classes("check-change")
        self._status = ""

    def show(self, check: CheckRow, pinned: CheckRow | None) -> None:
        if check.status != self._status:
            self._status, self._icon.name = check.status, _ICONS[check.status]
            self._row.classes(replace=f"check {check.status}")
        self._title.text, self._value.text = check.title, check.value
        outcome = "Fails: " if check.status == "fail" else ""
        margin = f"margin {check.margin}".replace(" ", "\N{NO-BREAK SPACE}")
        self._limit.text = f"{outcome}{check.limit}; {margin}" if check.margin else f"{outcome}{check.limit}"
        self._change.text = _change_text(check, pinned) if pinned else ""


def _change_text(check: CheckRow, pinned: CheckRow) -> str:
    """Say how a check's value differs from that of the pinned variant."""
    if check.number is None or pinned.number is None or check.unit != pinned.unit:
        return f"pinned: {pinned.value}"
    change = check.number - pinned.number
    if not change:
        return "as pinned"
    return f"{'−' if change < 0 else '+'}{text(Quantity(abs(change), check.unit))} from pinned"


class Checks:
    """The verdict, every check with its margin, and the design's main facts."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._verdict = ui.label().classes("verdict").props("role=status")
        self._table = box("checks")
        self._fold = ui.expansion("Facts", value=True).props("dense dense-toggle switch-toggle-side").classes("more")
        with self._fold:
            self._facts = ui.label().classes("facts")
        self._lines: list[_CheckLine] = []

    def refresh(self) -> None:
        """Show the newest verdict. If that has no design, the checks are those of the last one that was drawn."""
        session, analysis = self._session, self._session.analysis
        judged = analysis if analysis and analysis.picture else session.drawn or analysis
        self._verdict.text = _verdict_text(analysis, judged)
        self._verdict.classes(replace=f"verdict {analysis.status if analysis else ''}")
        checks = judged.checks if judged else ()
        if len(checks) != len(self._lines):
            with self._table.clear():
                self._lines = [_CheckLine() for _ in checks]
        pinned = {check.title: check for check in session.pinned.checks} if session.pinned else {}
        for line, check in zip(self._lines, checks, strict=True):
            line.show(check, pinned.get(check.title))
        self._facts.text = "\n".join(f"{label}: {value}" for label, value in (judged.facts if judged else ()))
        self._fold.visible = bool(self._facts.text)


def _verdict_text(analysis: Analysis | None, judged: Analysis | None) -> str:
    if not analysis:
        return "Working the design out…"
    return analysis.verdict if judged is analysis else f"{analysis.verdict} The picture shows an earlier design."
