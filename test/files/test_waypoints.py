"""However waypoints are saved, they give the same floats or an error that names the cause."""

import io
import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mycobot_cgs_planner.common.errors import InputError
from mycobot_cgs_planner.files.inputs.placement import Placement
from mycobot_cgs_planner.files.inputs.text import MAX_FILE_BYTES, Source
from mycobot_cgs_planner.files.reader import parse_job
from mycobot_cgs_planner.job.options import MAX_WAYPOINTS
from support.cases import read_waypoints
from support.messages import refused_without_flags

POINTS = [[0.1805, -0.12, 0.18], [0.22, -0.03025, 0.23]]
ROWS = "0.1805,-0.12,0.18\n0.22,-0.03025,0.23\n"
MM_ROWS = "180.5,-120,180\n220,-30.25,230\n"
NAMED = "name,x,y,z\n{},0.1805,-0.12,0.18\nb,0.22,-0.03025,0.23\n"

TABLES = {
    "bare": ROWS,
    "header": "x,y,z\n" + ROWS,
    "no final newline": ROWS.strip(),
    "windows line ends": ("X,Y,Z\n" + ROWS).replace("\n", "\r\n"),
    "old mac line ends": ("# arc\nx,y,z\n" + ROWS).replace("\n", "\r"),
    "tabs": ROWS.replace(",", "\t"),
    "aligned with tabs and spaces": "0.1805\t\t-0.12 \t0.18\n  0.22\t-0.03025\t\t0.23\n",
    "spaces": "x   y   z\n" + ROWS.replace(",", "  "),
    "comma and space": ("x,y,z\n" + ROWS).replace(",", ", "),
    "comma and tab": ("x,y,z\n" + ROWS).replace(",", ",\t"),
    "bars": ("x,y,z\n" + ROWS).replace(",", " | "),
    "decimal commas": ROWS.replace(",", ";").replace(".", ","),
    "decimal commas, tabs": ROWS.replace(",", "\t").replace(".", ","),
    "decimal commas, spaces": ROWS.replace(",", " ").replace(".", ","),
    "decimal commas, quoted": '"0,1805","-0,12","0,18"\n"0,22","-0,03025","0,23"\n',
    "three decimals": "x_mm;y_mm;z_mm\n180,500;-120,000;180,000\n220,000;-30,250;230,000\n",
    "excel separator line": "sep=;\nx;y;z\n" + ROWS.replace(",", ";"),
    "other order": "Z,note,X,Y\n0.18,a,0.1805,-0.12\n0.23,,0.22,-0.03025\n",
    "numeric extras": "id,x,y,z,speed\n1,0.1805,-0.12,0.18,5\n2,0.22,-0.03025,0.23,\n",
    "pandas index": ",x,y,z\n0,0.1805,-0.12,0.18\n1,0.22,-0.03025,0.23\n",
    "index named #": "#,x,y,z\n1,0.1805,-0.12,0.18\n2,0.22,-0.03025,0.23\n",
    "note left off": "x,y,z,note\n0.1805,-0.12,0.18,start\n0.22,-0.03025,0.23\n",
    "labels, no header": "P1,0.1805,-0.12,0.18\nP2,0.22,-0.03025,0.23\n",
    "label with #": NAMED.format("point #1"),
    "line break in a note": NAMED.format('"first,\n# of two"'),
    "trailing separators": ROWS.replace("\n", ",\n") + ",,,\n",
    "x_mm": "x_mm,y_mm,z_mm\n" + MM_ROWS,
    "X (mm)": "X (mm),Y (mm),Z (mm)\n" + MM_ROWS,
    "X (mm), spaces": "X (mm) Y (mm) Z (mm)\n" + MM_ROWS.replace(",", " "),
    "other unit spellings": "x[MM],Y in millimetres,pos_z/mm\n" + MM_ROWS,
    "a unit each": "x_mm,y_cm,z_m\n180.5,-12,0.18\n220,-3.025,0.23\n",
    "metres said once": "# x, y, z in metres\n" + ROWS,
    "units row": "x,y,z\n(mm),(mm),(mm)\n" + MM_ROWS,
    "units column": "x,y,z,unit\n180.5,-120,180,mm\n0.22,-0.03025,0.23,m\n",
    "units in cells": "180.5 mm,-120mm,18 cm\n0.22 m,-30.25 mm,230 mm\n",
    "ros field names": "pose.position.x,pose.position.y,pose.position.z\n" + ROWS,
    "numpy header": "# z,y,x\n1.8e-01 -1.2e-01 1.805e-01\n2.3e-01 -3.025e-02 2.2e-01\n",
    "numpy header in mm": "# x_mm y_mm z_mm\n" + MM_ROWS.replace(",", " "),
    "comments": '# 5" pen\n0.1805,-0.12,0.18 # a, 1\n\n  // on\n0.22,-0.03025,0.23 #b\n% end\n',
    "comments, spaces": "0.1805 -0.12 0.18 # 1 of 2\n0.22 -0.03025 0.23\n",
    "titles": "Arc 3 in x y z\nExported,2026-05-01\nRows,2\n\nx,y,z\n" + ROWS,
    "title, no header": "Arc number 3,,\n\n" + ROWS,
    "long preface": "# words\n" * 2000 + "x,y,z\n" + ROWS,
    "code fence": f"```csv\nx,y,z\n{ROWS}```\n",
    "number spellings": "+.1805,−0.12,18E-2\n０．２２,-3.025e-2,00.230\n",
}
DOCUMENTS = {
    "json list": json.dumps(POINTS),
    "json, tabs": json.dumps({"name": "🖊", "waypoints": POINTS}, indent="\t"),
    "json objects": json.dumps([{"Z": z, "x": x, "y": str(y), "id": 1} for x, y, z in POINTS]),
    "json units": '{"waypoints":[[180.5,-120,180],[220,-30.25,230]],"units":"MM"}',
    "json unit in key": '// arc\n{"waypoints_mm": [[180.5,-120,180],[220,-30.25,230],]}',
    "yaml": "---\n# arc\nwaypoints:\n- [0.1805, -0.12, 18e-2]\n- [0.22, -0.03025, 0.23]\n",
    "yaml blocks": "- x: 0.1805\n  y: -0.12\n  z: 0.18\n- - 0.22\n  - -0.03025\n  - 0.23\n",
    "yaml leading zero is not octal": "units: mm\npoints: [[180.5,-0120,180], [0220,-30.25,0230]]",
    "yaml alias": "- {x_mm: 180.5, y_mm: -120, z_mm: 180}\n- [&a 0.22 m, -30.25 mm, 0.23 m]\n",
}
REFUSED = [
    ("", "no waypoints"),
    ("# nothing\n\n", "no waypoints"),
    ("x,y,z\n", "no waypoints"),
    ("Dear diary\n", "line 1 is 'Dear diary'"),
    ("x,y,z\n0.1,0.2,0.3\n\n0.1,abc,0.3\n", "line 4, column 2: y is 'abc'"),
    ("z,y,x\n0.1,0.2,\n", "line 2, column 3: x is empty"),
    ("0.1,nan,0.3\n" + ROWS, "line 1, column 2: y is 'nan'"),
    ("0.1,0.2,-inf\n", "line 1, column 3"),
    ("0.1,0.2,1e999\n", "line 1, column 3"),
    ("O.1,0.2,0.3\n" + ROWS, "line 1, column 1"),
    ("nan,nan,nan\n" + ROWS, "line 1"),
    ("0.1\n" + ROWS, "line 1, column 2"),
    ("0.1,0.2\n", "line 1, column 3: a value is missing"),
    ("0.1\t\t0.3\n", "line 1, column 2: y is empty"),
    ("0.1,0.2,1_0\n", "line 1, column 3"),
    ("0.1,0.2,2²\n", "line 1, column 3"),
    ("0.1,(0.2),0.3\n", "line 1, column 2"),
    ("0.1;0.2;0.3\n" + ROWS, "line 2"),
    (ROWS + "end\n", "line 3"),
    (ROWS + "#N/A,0.2,0.3\n", "line 3, column 1"),
    (ROWS + "#WERT!,0.2,0.3\n", "line 3, column 1"),
    ("#REF!,0.2,0.3\n" + ROWS, "line 1, column 1"),
    (ROWS + "0.1,0.2,0,3\n", "line 3, column 4: '3' is one value too many"),
    ("x,y,z\n1,0.1,0.2,0.3\n", "line 2, column 4"),
    ("x,y,z,\n0.1,0.2,0,3\n", "line 2, column 4"),
    ("x,y,z,speed\n0.1,0.3,1\n0.1,0.2,0.3,1\n", "line 2, column 4: a value is missing"),
    ("0,18,-0,12,0,18\n", "separate the columns by semicolons"),
    ("1,0.1,0.2,0.3\n", "no header says which"),
    ("a,b,c\n" + ROWS, "line 1, 'a,b,c', is neither"),
    ("x_in,y_in,z_in\n" + ROWS, "m, cm or mm"),
    ("x (m/s),y (m/s),z (m/s)\n" + ROWS, "m, cm or mm"),
    ("x,y,z,X\n0.1,0.2,0.3,0.4\n", "names x twice"),
    ("# columns are y, x and z\n" + ROWS, "mentions y, x, z"),
    (ROWS + "x,y,z\n" + ROWS, "line 1 holds numbers but lies above the header"),
    ("x,y,z\n" + ROWS + "y,x,z\n" + ROWS, "line 4, column 1"),
    (NAMED.format("a") + "Total,0.4,-0.15,0.41\n", "line 4, column 1: 'Total'"),
    (NAMED.format('"a'), "line 2: a quotation mark"),
    ('n,x,y,z\n",0.1,0.2,0.3\n",0.2,0.2,0.3\n', "line 2: a quotation mark"),
    ("0,1;0.2;0,3\n", "decimal comma"),
    ("x_mm;y_mm;z_mm\n200;0;1,200\n", "decimals or thousands"),
    (MM_ROWS, "line 1, column 1: '180.5' read in metres is more than 10 m"),
    ("# in mm\n" + MM_ROWS, "add units='mm'"),
    ("x_mm,y,z\n180,0.1,0.2\n", "line 2, column 2 has no unit"),
    ("x_m,y_m,z_m\n0.1,0.2,3 mm\n", "both m and mm"),
    ("x,y,z,units\n1,2,3,inch\n", "line 2, column 4: the unit is 'inch'"),
    ("[]", "no waypoints"),
    ("- 0.1\n- 0.2\n- 0.3", "a waypoint is [x, y, z], not '0.1'"),
    ("[[0.1, 0.2, 0.3],\n [0.1, NaN, 0.3]]", "line 2, column 8: y is 'NaN'"),
    ("[[0.1, true, 0.3]]", "y is 'true'"),
    ("[[0.1, null, 0.3]]", "y is 'null'"),
    ("[[0.1, [0.2], 0.3]]", "y is '[...]'"),
    ("[[0.1, 0.2, 0.3]", "not valid YAML or JSON"),
    ("- [0,1, 0,2, 0,3]", "has 6 values"),
    ("- {x: 0,1, y: 0,2, z: 0,3}", "stray number"),
    ("- {x: 0.1, y: 0.2, z: 0.3, x: 0.2}", "names x twice"),
    ("- {x: 0.1, y: 0.2}", "needs the keys x, y and z"),
    ("- [0.1, 1:30, 0.3]", "y is '1:30'"),
    ("- [0.1, *a, 0.3]", "y is '*a'"),
    ("- [0.1, 0.2, 0.3]\n---\n- [0.2, 0.2, 0.3]\n", "a second document"),
    ("waypoints: [[0.1, 0.2, 0.3]]\nwaypoints: [[0.2, 0.2, 0.3]]", "a second list"),
    ("frame: camera\nwaypoints: [[0.1, 0.2, 0.3]]", "unknown key 'frame'"),
    ("units:\nwaypoints: [[0.1, 0.2, 0.3]]", "the unit is ''"),
    ('{"status": "ok", "waypoints": [[0.1, 0.2, 0.3]]}', "what --json prints"),
    pytest.param("[" * 100_000, "nest", id="deep"),
    pytest.param("1," * 3000, "line 1 is longer than 5,000", id="wide"),
    pytest.param(ROWS + "#\n" * 100_000, "the limit is 100,000 lines", id="long"),
]


def parsed(text, units=None, remarks=None):
    remarks = [] if remarks is None else remarks
    return parse_job(
        Source("file", text), Placement(units), remarks.append
    ).waypoints.points.tolist()


def saved(folder, content, name="path.txt"):
    (folder / name).write_bytes(content)
    return folder / name


@pytest.mark.parametrize("name", ["path.csv", "path.txt"])
@pytest.mark.parametrize("form", TABLES)
def test_every_form_of_table_gives_the_same_floats(form, name, tmp_path):
    assert read_waypoints(saved(tmp_path, TABLES[form].encode(), name)).tolist() == POINTS


@pytest.mark.parametrize("name", ["path.YAML", "path"])
@pytest.mark.parametrize("form", DOCUMENTS)
def test_every_form_of_document_gives_the_same_floats(form, name, tmp_path):
    assert read_waypoints(saved(tmp_path, DOCUMENTS[form].encode(), name)).tolist() == POINTS


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        *[(e, "Ré") for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")],
        ("cp1251", "Точка"),
        ("gbk", "起点"),
        ("cp932", "表ポ"),
    ],
)
def test_the_encoding_changes_nothing(encoding, word, tmp_path):
    for text in (NAMED.format(word), f"name: {word}\nwaypoints: {POINTS}"):
        assert read_waypoints(saved(tmp_path, text.encode(encoding))).tolist() == POINTS


def test_a_dash_reads_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(ROWS.encode("utf-16"))))
    assert read_waypoints("-").tolist() == POINTS


@pytest.mark.parametrize(("text", "cause"), REFUSED)
def test_a_damaged_or_ambiguous_file_is_refused_with_its_cause(text, cause):
    with refused_without_flags("^file: .*" + re.escape(cause)):
        parsed(text)


def test_the_given_unit_applies_only_where_the_file_does_not_disagree():
    assert parsed(MM_ROWS, "mm") == parsed("x_mm,y,z\n" + MM_ROWS, "mm") == POINTS
    with refused_without_flags("is in m, but units says mm"):
        parsed("x_m,y_m,z_m\n" + ROWS, "mm")


def test_an_alias_repeats_a_waypoint():
    assert parsed("- &home [1, 2, 3]\n- [4, 5, 6]\n- *home") == [[1, 2, 3], [4, 5, 6], [1, 2, 3]]


def test_whatever_is_passed_over_is_mentioned():
    remarks = []
    parsed("My arc\nx,y,z,force\n0.1,0.2,0.3,1\n# 0.2,0.2,0.3,1\n# fine\n", remarks=remarks)
    assert remarks == [
        "file: skipped as a title: line 1 'My arc'.",
        "file: skipped as a comment, though it holds numbers: line 4 '# 0.2,0.2,0.3,1'.",
        "file: columns not used: 'force'.",
    ]


@pytest.mark.parametrize("row", ["0.1,0.2,0.3\n", "- [0.1, 0.2, 0.3]\n"])
def test_the_waypoint_limit_is_exact(row):
    assert len(parsed(row * MAX_WAYPOINTS)) == MAX_WAYPOINTS
    with refused_without_flags("more than 20,000 waypoints"):
        parsed(row * (MAX_WAYPOINTS + 1))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"#" * (MAX_FILE_BYTES + 1), "larger than the limit of 5 MB"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        (ROWS.encode("utf-16")[:-1], "not valid UTF-16"),
    ],
    ids=["large", "workbook", "cut short"],
)
def test_a_file_that_is_not_waypoint_text_is_refused(content, cause, tmp_path):
    with refused_without_flags(cause):
        read_waypoints(saved(tmp_path, content))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.sampled_from([",", ";", "\t", " "]),
    st.sampled_from(["", "x,y,z\n"]),
    st.integers(0, 8),
    st.text("abO#/%\"'()?_-e,; \t", max_size=4),
)
def test_a_damaged_cell_never_loses_or_shifts_a_row_unremarked(separator, header, index, damage):
    cells = [f"0.{n}" for n in range(1, 10)]
    expected = np.reshape(cells, (3, 3)).astype(float).tolist()
    cells[index] = damage
    rows = [separator.join(cells[start : start + 3]) for start in (0, 3, 6)]
    remarks = []
    try:
        points = parsed(header.replace(",", separator) + "\n".join(rows), remarks=remarks)
    except InputError:
        return
    del expected[index // 3]
    assert points == expected
    assert f"line {index // 3 + 1 + bool(header)} " in remarks[0]
