"""The released samples of electronic cams. Their report draws no contour, and so has no deviation."""

import pytest
import surface

import camcad

RECORD = surface.recorded()


@pytest.mark.parametrize("name", [name for name in RECORD if name.startswith("ecams-")])
def test_a_released_ecam_gives_its_files_fields_and_values(name, tmp_path):
    summary = camcad.build(surface.RELEASED / name, tmp_path)
    now = surface.flat(summary)
    for key, (old, *_) in RECORD[name].items():
        assert now[key] == (pytest.approx(old, rel=1e-6, abs=1e-6) if isinstance(old, float) else old), key
    assert all((tmp_path / file["path"]).is_file() for file in summary["files"])
