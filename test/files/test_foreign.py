import pytest

from support.cli import cli, write


@pytest.mark.parametrize(
    ("text", "kind", "tool"),
    [
        ('<?xml version="1.0"?>\n<svg><path d="M 1 2 3"/></svg>', "an SVG", "svg2gcode"),
        (f'<SVG d="{"1 " * 9000}"/>', "an SVG", "vpype"),
        ("999\nby hand\n  0\nSECTION\n  2\nHEADER\n", "a DXF", "dxf2gcode"),
        ("AutoCAD Binary DXF\r\n\x1a", "a DXF", "dxf2gcode"),
        ("<LightBurnProject a='1'>\nG1 X1\n</LightBurnProject>\n", "an XML", "export G-code"),
    ],
    ids=lambda value: value[:8],
)
def test_a_drawing_is_told_what_it_is_whatever_its_name(tmp_path, text, kind, tool):
    result = cli("plan", write(tmp_path / "drawing", text))
    assert result.status == 2
    assert f"is {kind} " in result.err
    assert tool in result.err


def test_a_title_in_angle_brackets_is_no_xml(tmp_path):
    assert cli("plan", write(tmp_path / "a.csv", "<tray>\nx,y,z\n0.2,0,0.2")).status == 0
