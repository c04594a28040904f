import pytest

from mycobot_cgs_planner import read_job
from support.cli import write
from support.messages import refused_without_flags

POINT = "0.17 0.06 0.14"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Point ID x y z speed", "1 {} 0.1"),
        ("SAMPLE NO. X Y Z SPEED", "1 {} 0.1  # a 2"),
        ("Run label  x  y  z  feed rate", "1 {} 0.1"),
        ("Tray slot\tx   y   z   speed", "1 {} 0.1"),
        ("Point ID x y z feed rate", "1 {} 0.1"),
        ("Point ID x y z speed note", "1 {} 0.1 home"),
        ("Point ID x y z note", "1 {}"),
        ("time s x y z speed", "0.5 {} 0.1"),
        ("Pos X Pos Y Pos Z", "{}"),
        ("n x pos y pos z pos a b c", "1 {} 1 2 3"),
        ('"Tray slot" x y z speed', "1 {} 0.1"),
        # Names that are left over at the end shift nothing.
        ("x y z speed", "{}"),
        ("id x y z max speed", "1 {} 0.1"),
        ("point id x y z note", "A 1 {}"),
        ("row col x y z colour note", "1 2 {} red"),
    ],
)
def test_a_header_with_more_words_than_values_shifts_no_column(tmp_path, header, row):
    job = read_job(write(tmp_path / "a.txt", f"{header}\n{row.format(POINT)}\n"))
    assert job.waypoints.points.tolist() == [[0.17, 0.06, 0.14]]


@pytest.mark.parametrize(
    "text",
    [
        f"Tray slot x y z speed\n1 {POINT} 0.1",
        f"Tray slot x y z speed note\n1 {POINT} 0.1",
        f"Tray slot x y z speed note\n1 {POINT} 0.1 home",
        f"id x y z speed\n{POINT} 0.1",
        "Point ID x y z feed rate\n1 170 60 140 5 5",
        "Elapsed clock j1 j2 j3 load\n1 0.1 0.2 0.3 5",
    ],
)
def test_a_header_that_may_shift_a_column_is_refused(tmp_path, text):
    with refused_without_flags(r"line 1: the counts differ: the header has \d names"):
        read_job(write(tmp_path / "a.txt", text))
