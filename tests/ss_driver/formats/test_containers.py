"""Archives and binary formats, each written by its own library; and what would be misread."""

import zipfile

import numpy as np
import polars as pl
import pytest

from support.calib_runs import player
from support.recordings import SIGNALS, G, lines_of, read, refusal, save, swing

T = np.arange(300) / 100
TRUE = swing(T)[:, :6]
FRAME = pl.DataFrame({"time_s": T} | {f"pelvis_{name}": column for name, column in zip(SIGNALS, TRUE.T, strict=False)})


def as_parquet(path):
    FRAME.write_parquet(path)


def as_zip(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("../../pelvis.csv", FRAME.write_csv())


def as_excel(path):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (FRAME.columns, *FRAME.rows()):
        book.active.append(row)
    book.save(path)


def as_apdm(path):
    with pytest.importorskip("h5py").File(path, "w") as file:
        group = file.create_group("Sensors/1234")
        group["Time"], group["Accelerometer"], group["Gyroscope"] = (
            (T * 1e6).round().astype("u8") + 17 * 10**14,
            TRUE[:, :3],
            TRUE[:, 3:],
        )
        group.create_group("Configuration").attrs["Label 0"] = np.bytes_("Lumbar")


def as_c3d(path):
    file = pytest.importorskip("ezc3d").c3d()
    file["parameters"]["POINT"]["RATE"]["value"], file["parameters"]["POINT"]["LABELS"]["value"] = [50], ["LASI"]
    analog = file["parameters"]["ANALOG"]
    analog["RATE"]["value"] = [100]
    analog["LABELS"]["value"] = [
        "Force.Fx1",
        *(f"Pelvis.{name}.{axis}" for name in ("accel", "gyro") for axis in "xyz"),
    ]
    analog["UNITS"]["value"] = ["N", *["mm/s^2"] * 3, *["deg/s"] * 3]
    file["data"]["points"] = np.ones((4, 1, 150))
    file["data"]["analogs"] = np.column_stack([T, 1000 * TRUE[:, :3], np.degrees(TRUE[:, 3:])]).T[None]
    file.write(str(path))


def as_mvnx(path):
    def frame(index, row):
        acc, gyr = (" ".join(map(str, part)) for part in (row[:3], row[3:]))
        signals = f"<sensorAcceleration>{acc}</sensorAcceleration><sensorAngularVelocity>{gyr}</sensorAngularVelocity>"
        return f'<frame index="{index}" type="normal">{signals}</frame>'

    frames = "".join(frame(*item) for item in enumerate(TRUE.tolist()))
    path.write_text(
        f'<?xml version="1.0"?><mvnx><subject frameRate="100"><sensors><sensor label="Pelvis"/></sensors>'
        f"<frames>{frames}</frames></subject></mvnx>"
    )


@pytest.mark.parametrize(
    ("suffix", "write"),
    [("parquet", as_parquet), ("zip", as_zip), ("xlsx", as_excel), ("h5", as_apdm), ("c3d", as_c3d), ("mvnx", as_mvnx)],
)
def test_it_gives_the_motion_in_si_and_cut_off_one_clear_error(tmp_path, suffix, write):
    write(path := tmp_path / f"walk.{suffix}")
    got = read(path)
    assert (got.block.segments, got.block.rate_hz, got.warnings) == (("pelvis",), 100, "")
    np.testing.assert_allclose(got.values(), TRUE, atol=1e-4)
    assert [file.name for file in tmp_path.iterdir()] == [path.name] and not (tmp_path.parent / "pelvis.csv").exists()
    path.write_bytes(path.read_bytes()[:400])
    assert refusal(path).isprintable()


def test_an_archive_that_unpacks_beyond_the_limit_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.csv", b"0" * (8 << 20))
    assert "1000 times" in refusal(tmp_path / "big.zip")


@pytest.mark.parametrize(
    ("content", "word"),
    [
        (np.random.default_rng(0).bytes(5000), "binary"),
        (b"<?xml version='1.0'?><a>1,2,3</a>", "XML"),
        (b"MATLAB 5.0" + bytes(99), "MATLAB"),
    ],
    ids=range(3),
)
def test_what_we_do_not_read_is_named_and_not_printed(tmp_path, content, word):
    (tmp_path / "file.csv").write_bytes(content)
    assert word in (text := refusal(tmp_path / "file.csv")) and text.isascii()


def test_shimmers_impact_accelerometer_is_no_gyroscope(tmp_path):
    header = [
        "S_Timestamp_Unix_CAL",
        *(f"S_{name}_{axis}_CAL" for name in ("Accel_LN", "Accel_HighG", "Gyro") for axis in "XYZ"),
    ]
    lines = lines_of(header, T * 1000 + 1.7e12, TRUE[:, :3], TRUE[:, :3] + 3, np.degrees(TRUE[:, 3:]))
    lines.insert(1, ",".join(["ms", *["m/(s^2)"] * 6, *["deg/s"] * 3]))
    np.testing.assert_allclose(read(save(tmp_path / "a.csv", lines)).values(), TRUE, atol=1e-4)


def test_a_nexus_block_between_others(tmp_path):
    rows = lines_of(
        ["", ""] + ["g"] * 3 + ["rad/s"] * 3, np.arange(300) // 2 + 1, np.arange(300) % 2, TRUE / ([G] * 3 + [1] * 3)
    )
    head = [
        "Events",
        "100",
        "Subject,Context,Name,Time (s)",
        "A,Left,Foot Strike,1.2",
        "",
        "Devices",
        "100",
        ",,Pelvis - accel,,,Pelvis - gyro,,",
    ]
    after = ["", "Trajectories", "50", ",,LASI,,", "Frame,Sub Frame,X,Y,Z", ",,mm,mm,mm", "1,0,5,6,7"]
    got = read(save(tmp_path / "a.csv", [*head, "Frame,Sub Frame,x,y,z,x,y,z", *rows, *after]))
    np.testing.assert_allclose(got.values(), TRUE, atol=1e-4)


@pytest.fixture(scope="module")
def legs():
    return player(30, ("thigh_l", "shank_l"))


def interleaved(legs, name):
    rows = np.concatenate([legs.acc, legs.gyr], axis=2).reshape(-1, 6)
    times_s, numbers = np.arange(len(rows)) / 2 / legs.rate_hz, np.arange(len(rows)) % 2 + 7
    return lines_of(["time", *filter(None, [name]), *SIGNALS[:6]], times_s, *[numbers] * bool(name), rows)


def test_interleaved_sensors_are_split_by_any_column_that_names_them(tmp_path, legs):
    got = read(save(tmp_path / "a.csv", interleaved(legs, "board")))
    assert (len(got.block.sensors), got.block.rate_hz) == (2, legs.rate_hz)


def test_without_such_a_column_they_are_refused(tmp_path, legs):
    assert "every 2 rows" in refusal(save(tmp_path / "a.csv", interleaved(legs, "")))


@pytest.mark.parametrize(
    ("time", "wrong", "advice", "right"),
    [
        ("time_s", {}, "source.units.time to '10 s'", {"units": {"time": "10 s"}}),
        ("n", {"rate_hz": 50}, "with --rate", {"rate_hz": 100}),
    ],
)
def test_a_doubtful_rate_is_named_and_its_remedy_cures_it(tmp_path, legs, time, wrong, advice, right):
    header = [time, *(f"{sensor}_{signal}" for sensor in legs.sensors for signal in SIGNALS[:6])]
    file = save(
        tmp_path / "a.csv",
        lines_of(header, np.arange(len(legs)) / 1000, np.dstack([legs.acc, legs.gyr]).reshape(-1, 12)),
    )
    assert advice in read(file, **wrong).warnings
    assert read(file, **right).block.rate_hz == 100 and "doubtful" not in read(file, **right).warnings
