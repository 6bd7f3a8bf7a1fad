"""Passes along a groove that is open at both ends, as those of a barrel indexer are."""

import math
from itertools import pairwise

import numpy as np

from camcad.geometry.jet import Points, Reals
from camcad.machining.rotary.passes import Feeds, PassBuilder
from camcad.machining.rotary.paths import OffsetPath


class OpenPassBuilder(PassBuilder):
    """A builder whose every pass comes down beyond one end of the barrel, and goes up beyond the other.

    So it needs no ramp and no lead. Between passes it only notes the path that was cut last, which sets the next
    pass's width of cut.
    """

    def come_down(self, path: OffsetPath) -> None:
        self._xy_path = path

    def go_up(self) -> None:
        """Do nothing, since each pass ends above the part."""

    def move_to(self, path: OffsetPath) -> None:
        self._xy_path = path

    def cut_pass(self, path: OffsetPath, sense: float, feeds: Feeds, error: float, *, goes_round: bool = True) -> None:
        """Follow a path from end to end. The part turns to the nearest angle at which the groove starts."""
        if not goes_round:
            return
        before, (first, last) = self._xy_path, path.track.span
        start = first if sense > 0 else last
        whole_turns = math.tau * round((self.t - start) / math.tau)
        self.t = start + whole_turns
        self._approach(complex(path(np.array(start))), path)
        self._feed_to(complex(path(np.array(start))), path.band[0], self._path.band[0] - path.band[0])

        def motion(t: Reals) -> tuple[Points, Reals]:
            return path(t), np.full(t.shape, path.band[0])

        edges = np.unique(np.abs(np.array([last, *(piece.start for piece in path.track.paths)]) - start))
        nodes = [
            self._nodes(lambda turned: motion(start + sense * turned), path, start, sense, span, error)
            for span in pairwise(edges)
        ]
        angles, t = self._rounded(self.t + sense * np.concatenate([[0], *nodes]))
        self._add_blocks(angles, t - whole_turns, motion, path, before, feeds, error)
        super().go_up()
        self.t, self._xy_path = float(t[-1]), path
