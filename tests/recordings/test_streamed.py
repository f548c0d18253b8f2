"""Long recordings: with every size made tiny, a short file takes the way of a week's."""

import tempfile
from dataclasses import fields

import numpy as np
import pytest

from riskmon import InputError, Joint, read_recording, write_recording
from riskmon import simulator as sim
from riskmon.files import reading, spool, tables
from riskmon.recordings.foreign import Hints, axivity
from riskmon.recordings.npz import write_npz
from riskmon.recordings.read import open_recording

MOTION = sim.perform([sim.Wait(20), sim.Fall(), sim.Wait(20)])
SEEN, WORN = sim.SensorModel(rate_hz=10).record(MOTION), sim.WearableModel(rate_hz=100).record(MOTION)
JOINTS, T = SEEN.joints.astype(float).round(3), SEEN.skeleton_t.round(2)
HEADINGS = ",".join(f"{joint.name}_{axis}" for joint in Joint for axis in "xyz")


def lines(*columns):
    return [",".join(map(str, row)) for row in np.column_stack(columns).tolist()]


READINGS = lines(WORN.accel_t.round(2), WORN.accel.astype(float).round(4))
FRAMES = JOINTS.reshape(len(T), -1)
TABLES = {
    "readings": ["time,x,y,z", *READINGS],
    "newest first": ["time,x,y,z", *READINGS[::-1]],
    "past midnight": [
        "time,x,y,z",
        *(
            f"{'23:59' if t < 20 else '00:00'}:{(t + 40) % 60:05.2f},{line.partition(',')[2]}"
            for t, line in zip(WORN.accel_t.round(2), READINGS, strict=True)
        ),
    ],
    "one person after the other": [f"time,body,{HEADINGS}", *lines(T, T * 0, FRAMES), *lines(T, T * 0 + 1, FRAMES + 1)],
    "nobody for long": [
        f"time,{HEADINGS}",
        *lines(np.arange(-2000, 0) / 10, np.zeros((2000, 75))),
        *lines(T, FRAMES * 1000),
    ],
    "a joint to a row": [
        f"{joint.name},{x},{y},{z}" for frame in JOINTS for joint, (x, y, z) in zip(Joint, frame, strict=True)
    ],
}


@pytest.fixture
def shrink(monkeypatch):
    def shrink():
        for module, name in ((reading, "CHUNK_BYTES"), (tables, "_LONGEST_LINE"), (spool, "BLOCK_BYTES")):
            monkeypatch.setattr(module, name, 8000)
        monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 20_000)
        monkeypatch.setattr(axivity, "PACKETS_AT_ONCE", 7)

    return shrink


def plain(recording):
    return [
        {body.id: body.joints.tobytes() for body in value} if field.name == "bodies" else np.asarray(value).tolist()
        for sample in recording.samples()
        for field in fields(sample)
        for value in [getattr(sample, field.name)]
    ]


@pytest.mark.parametrize("name", TABLES)
def test_parts_give_the_samples_of_the_whole(tmp_path, shrink, name):
    (path := tmp_path / "a.csv").write_text("\r\n".join(TABLES[name]), "utf-16", newline="")
    whole, shares = plain(read_recording(path)), []
    shrink()
    streamed = open_recording(path, Hints(progress=shares.append))
    assert len(streamed.parts) > spool.EXCERPT_BLOCKS
    assert plain(streamed) == whole
    assert (shares == sorted(shares), shares[-1]) == (True, 1)
    write_npz(tmp_path / "a.npz", streamed)
    assert plain(read_recording(tmp_path / "a.npz")) == whole


def test_a_npz_of_several_streams_is_read_in_parts(tmp_path, shrink):
    write_recording(path := tmp_path / "a.npz", SEEN | WORN)
    shrink()
    streamed = open_recording(path, Hints())
    assert (len(streamed.parts) > 20, plain(streamed)) == (True, plain(SEEN | WORN))


def test_an_uncompressed_npz_is_read_where_it_lies(tmp_path, shrink, monkeypatch):
    np.savez(path := tmp_path / "a.npz", **(SEEN | WORN).arrays())
    shrink()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "nowhere"))
    streamed = open_recording(path, Hints())
    assert (len(streamed.parts) > 20, plain(streamed)) == (True, plain(SEEN | WORN))
    path.write_bytes(bytes(path.stat().st_size + 1))
    with pytest.raises(InputError, match="was changed"):
        plain(streamed)
    path.write_bytes(b"")
    with pytest.raises(InputError, match="cut short"):
        plain(streamed)


def test_one_bad_bit_in_an_uncompressed_npz_is_found_before_the_replay(tmp_path, shrink):
    np.savez(path := tmp_path / "a.npz", **SEEN.arrays())
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    shrink()
    with pytest.raises(InputError, match="damaged"):
        open_recording(path, Hints())


def test_gravity_is_added_across_parts(tmp_path, shrink):
    t, gravity = WORN.accel_t.round(2), np.column_stack([np.sin(WORN.accel_t), np.cos(WORN.accel_t), WORN.accel_t * 0])
    linear = np.random.default_rng(0).normal(0, 0.05, gravity.shape)
    (tmp_path / "a.csv").write_text("\n".join(["time,x,y,z", *lines(t, linear)]))
    (tmp_path / "b.csv").write_text("\n".join(["time,x,y,z", *lines(t, gravity)[::2]]))
    shrink()
    np.testing.assert_allclose(
        read_recording(tmp_path / "a.csv", gravity=tmp_path / "b.csv").accel, linear + gravity, atol=0.02
    )


def test_an_axivitys_file_is_the_same_in_parts(shared, shrink):
    whole = read_recording(path := shared / "samples/unread/axivity_ax3.cwa")
    shrink()
    assert plain(open_recording(path, Hints())) == plain(whole)


def test_a_late_mistake_is_found_before_the_replay_with_its_line(tmp_path, shrink):
    (path := tmp_path / "a.csv").write_text("\n".join([*TABLES["readings"][:3000], "30,0,l,0"]))
    shrink()
    with pytest.raises(InputError, match="line 3001: 'l' is not a number"):
        open_recording(path, Hints())


def test_no_room_for_the_working_copy_is_explained(tmp_path, shrink, monkeypatch):
    (path := tmp_path / "a.csv").write_text("\n".join(TABLES["readings"]))
    shrink()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "nowhere"))
    with pytest.raises(InputError, match="TMPDIR"):
        open_recording(path, Hints())


def test_gigabytes_that_are_no_table_are_refused_at_their_start(tmp_path):
    with (path := tmp_path / "a.csv").open("wb") as file:
        file.write("\n".join(TABLES["readings"]).encode())
        file.truncate(20_000 * reading.MB)
    with pytest.raises(InputError, match="never ends"):
        open_recording(path, Hints())
