"""Importing this module analyses a starter, so that workers which are forked afterwards have all loaded."""

import gc

from camcad.editor.tasks import analyse
from camcad.files import templates
from camcad.job.loading import JobText

analyse(JobText.of(templates("jobs") / "cam.toml"))
gc.freeze()  # Or each worker would search all that is loaded for garbage, in the middle of a drag.
