import json
import re

import pytest
from examples import CAM, P3G, cam_job, grind, mill

import camcad


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(job, encoding):
    path = job("")
    path.write_bytes(f'# 30°\nname = "Maß"\n{P3G}'.replace("\n", "\r\n").encode(encoding))
    assert camcad.check(path)["name"] == "Maß"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (cam_job('type = " Roller ", radius = "10"', base='"3 cm"', cam='rotation = "CCW"'), CAM),
        (cam_job(lift='"1/4 in"'), cam_job(lift=6.35)),
        (cam_job(base="'1 1/4\"'"), cam_job(base=31.75)),
        (CAM.replace("150", '"150°"'), CAM),
        (cam_job(law="3-4-5"), cam_job(law="poly345")),
        (cam_job(law="SHM"), cam_job(law="harmonic")),
        (cam_job(law="Modified Sine"), cam_job(law="modified-sine")),
        (P3G.replace("P3G", " p3g"), P3G),
    ],
)
def test_values_as_people_type_them(job, typed, meant):
    assert camcad.check(job(typed))["outline"]["area"] == pytest.approx(
        camcad.check(job(meant))["outline"]["area"], rel=1e-12
    )


BAD = {
    "not TOML": ("[cam\n", 2, "not valid TOML.*line 1"),
    "empty": ("", 2, "needs exactly one of"),
    "two outlines": (CAM + P3G, 2, r"exactly one of \[cam\], \[polygon\]"),
    "unknown key": (
        CAM.replace("base_radius", "base_radus"),
        2,
        r"'base_radus' in cam \(line 3\). Did you mean 'base_radius'",
    ),
    "a key in the wrong table": (P3G + "thickness = 3", 2, "belongs at the top"),
    "unknown law": (CAM.replace("cycloidal", "cycloidel", 1), 2, r"cam.motion\[1\].law.*Did you mean 'cycloidal'"),
    "NaN": (cam_job(base="nan"), 2, "cam.base_radius is nan"),
    "a flag for a number": (cam_job(base="true"), 2, "must be a number"),
    "a negative length": ("thickness = -1\n" + P3G, 2, "thickness = -1 is out of range"),
    "a missing key": (cam_job('type = "roller"'), 2, "needs `radius`"),
    "decimal comma": (P3G.replace("1.12", "1,12"), 2, "line 4 has a decimal comma"),
    "quoted decimal comma": (P3G.replace("1.12", '"1,12"'), 2, r"\(line 4\).*decimal comma"),
    "curly quotes": (P3G.replace('"P3G"', "“P3G”"), 2, "line 2 has curly quotes"),
    "no quotes": (P3G.replace('"P3G"', "P3G"), 2, "line 2 has text without quotes"),
    "spans": (CAM.replace("150", "140"), 2, "add up to 350°.*Add 10°"),
    "not closed": (CAM.replace("to = 0", "to = 1"), 2, "does not close"),
    "a name that leaves the folder": ('name = "../x"\n' + P3G, 2, "name"),
    "an absolute name": ("name = 'C:\\x'\n" + P3G, 2, "name"),
    "a later format": ("format = 2\n" + P3G, 2, "Update camcad"),
    "not convex": (P3G.replace("1.12", "2.5"), 1, "eccentricity ≤ 2"),
    "a bore through the outline": (P3G + "[bore]\ndiameter = 30", 1, "bore breaks through the outline"),
    "unreachable tolerance": ("tolerance = 1e-12\n" + CAM, 1, "cannot be reached"),
    "too large a file": ("#" * 1_000_001, 2, "limit of 1 MB"),
    "too many lobes": (P3G.replace("P3G", "P999G"), 2, "1 to 64 sides"),
    "too many spans": (
        '[cam]\nbase_radius = 9\nfollower = { type = "flat" }\n[cam.spline]\nspans = 9999\npoints = [{ at = 0, '
        "position = 0 }]",
        2,
        "3 to 1000 spans",
    ),
    "too many passes": (P3G + mill(step_down=0.0001), 1, "limits are 10000"),
    "too many revolutions": (P3G + grind(stock=5, infeed=0.0001), 1, "limit of 10000"),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_input_gets_one_message_and_writes_nothing(job, cli, tmp_path, name):
    text, status, cause = BAD[name]
    run = cli("build", job(text), "--formats", "dxf,gcode" if "spindle" in text or "wheel" in text else "dxf")
    assert (run.status, run.out) == (status, "")
    assert re.fullmatch(rf"job.toml.*{cause}.*\n", run.err)
    assert [path.name for path in tmp_path.iterdir()] == ["job.toml"]


def test_messages_speak_the_jobs_units(job):
    with pytest.raises(camcad.DesignError, match=r"diameter 2 in.*eccentricity ≤ 0.125\b"):
        camcad.check(job('units = "inch"\n' + P3G.replace("32", "2")))


def test_the_json_schema_takes_the_samples_and_refuses_a_slip(cli):
    import tomllib

    import jsonschema
    from examples import ROOT

    schema = json.loads(cli("schema").out)
    jsonschema.Draft202012Validator.check_schema(schema)
    validate = jsonschema.Draft202012Validator(schema).validate
    for path in (*ROOT.glob("samples/*.toml"), *ROOT.glob("templates/jobs/*.toml")):
        validate(tomllib.loads(path.read_text("utf-8").replace("3-4-5", "poly345")))
    with pytest.raises(jsonschema.ValidationError):
        validate(tomllib.loads(CAM.replace("radius", "radios")))


@pytest.mark.parametrize(
    ("name", "page"), [("Кулачок", "cp1251"), ("カム", "cp932"), ("凸轮", "gbk"), ("Nöck", "cp1252")]
)
def test_a_guessed_encoding_is_warned_of_where_text_depends_on_it(tmp_path, name, page):
    def warnings(text, encoding=page):
        (tmp_path / "job.toml").write_bytes(text.encode(encoding))
        return camcad.check(tmp_path / "job.toml")["warnings"]

    (warning,) = warnings(f'name = "{name}"\n{P3G}')
    assert "encoding is a guess" in warning and "Save it as UTF-8" in warning
    assert warnings(f'name = "cam"  # "{name}"\n{P3G}') == []
    assert warnings(f'name = "{name}"\n{P3G}', "utf-8") == warnings(f'name = "{name}"\n{P3G}', "utf-16") == []
    with pytest.raises(camcad.JobError, match="encoding is a guess"):
        warnings(CAM.partition("motion")[0] + f'table = {{ file = "{name}.csv" }}')
