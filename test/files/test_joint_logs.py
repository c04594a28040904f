import re

import numpy as np
import pytest
import yaml

from mycobot_cgs_planner import read_job
from support.cli import cli, write
from support.messages import refused_without_flags

URDF = [f"joint{k + 1}_to_joint{k}" for k in range(1, 6)] + ["joint6output_to_joint6"]
TIMES = 1_700_000_000.9 + np.arange(6) * 0.1
ANGLES = np.round(np.outer(1 + np.arange(6) / 10, [0.1, -0.2, -0.6, 0.3, 0.4, 0.5]), 4)
ORDER = [1, 2, 0, 5, 3, 4]


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **options):
        (tmp_path / "log").write_bytes(text.encode(encoding))
        return read_job(tmp_path / "log", **options).waypoints

    return read_text


def table(names, gap=",", time="t", times=TIMES, angles=ANGLES):
    rows = [[time, *(names[k] for k in ORDER)], *np.column_stack([times, angles[:, ORDER]])]
    return "".join(gap.join(map(str, row)) + "\n" for row in rows)


def numbered(form, first=1):
    return [form.format(k) for k in range(first, first + 6)]


def states():
    """Each message's stamp, names and positions. The order changes, and there is a gripper."""
    for index, (time, row) in enumerate(zip(TIMES, ANGLES, strict=True)):
        order = np.roll(ORDER, index)
        names = ["gripper_controller", *(URDF[k] for k in order)]
        yield int(time), round(time % 1 * 1e9), names, [0.1, *row[order].tolist()]


def echo(csv=False, flow_style=False):
    """What `ros2 topic echo` prints, with its own remarks among the messages."""
    texts = []
    for sec, nanosec, names, positions in states():
        header = {"stamp": {"sec": sec, "nanosec": nanosec}, "frame_id": ""}
        message = {"header": header, "name": names, "position": positions, "velocity": []}
        message["effort"] = [float("nan")] * 7
        if csv:
            texts.append(",".join(map(str, [sec, nanosec, "", *names, *positions, "", "nan\n"])))
        else:
            style = None if flow_style else False
            texts.append(yaml.dump(message, sort_keys=False, default_flow_style=style) + "---\n")
    texts[2] += "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n"
    return "WARNING: topic [/joint_states] does not appear to be published yet\n" + "".join(texts)


def echo_by_form(form):
    return "".join(form.format(*state) for state in states())


def rostopic_table():
    fields = [f"field.{kind}{k}" for kind in ("name", "position") for k in range(7)]
    rows = [["%time", "field.header.seq", "field.header.stamp", "field.header.frame_id", *fields]]
    rows += [[0, 1, sec * 10**9 + nano, "", *names, *q] for sec, nano, names, q in states()]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def trajectory(indent=""):
    lines = [f"joint_names: {[URDF[k] for k in ORDER]}", "points:"]
    for k, row in enumerate(ANGLES[:, ORDER].tolist()):
        lines += [f"- positions: {row}", f"  time_from_start: {{sec: 2, nanosec: {k * 10**8}}}"]
    return "".join(f"{indent}{line}\n" for line in lines)


FORMS = {
    "urdf": lambda: table(URDF),
    "prefixed": lambda: table([f"/joint_states/{name}/position" for name in URDF], time="__time"),
    "semicolons": lambda: table(numbered("q_{}"), ";").replace(".", ","),
    "from 0": lambda: table(numbered("q[{}]", 0), "\t"),
    "j0": lambda: table(numbered("joint{}", 0), "|"),
    "theta": lambda: table(numbered("θ{} (deg)"), angles=np.degrees(ANGLES)),
    "two words": lambda: table(numbered("Joint {}"), " ", time="time ms", times=TIMES * 1000),
    "epoch ms": lambda: table(numbered("joint_{}_pos"), time="timestamp", times=TIMES * 1000),
    "savetxt": lambda: "# " + table(numbered("q{}"), " "),
    "json": lambda: str(
        [
            {"t": time, **dict(zip(URDF, row, strict=True))}
            for time, row in zip(TIMES.tolist(), ANGLES.tolist(), strict=True)
        ]
    ),
    "echo": echo,
    "flow style": lambda: echo(flow_style=True),
    "echo csv": lambda: echo(csv=True),
    "array": lambda: echo_by_form(
        "header:\n  stamp: {{sec: {}, nanosec: {}}}\nname: {}\nposition: array('d', {})\n---\n"
    ),
    "rostopic": lambda: echo_by_form(
        "header:\n  stamp:\n    secs: {}\n    nsecs: {}\nname: {}\nposition: {}\n---\n"
    ),
    "rostopic -p": rostopic_table,
    "trajectory": trajectory,
    "goal": lambda: "trajectory:\n" + trajectory("  "),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("case", "line_end", "encoding"),
    [(str, "\n", "utf-8"), (str.upper, "\r\n", "utf-16"), (str.title, "\r", "utf-8-sig")],
)
def test_every_form_gives_the_same_angles_and_times(read, form, case, line_end, encoding):
    rows = read(case(FORMS[form]()).replace("\n", line_end), encoding)
    assert rows.joints == pytest.approx(ANGLES)
    assert rows.durations == pytest.approx([0] + [0.1] * 5, abs=1e-5)


def test_degrees_with_no_unit_are_asked_for(read):
    text = table(numbered("q{}"), angles=np.degrees(ANGLES))
    with refused_without_flags("line 2, .* degrees, add rows_as='angles'"):
        read(text)
    assert read(text, rows_as="angles").joints == pytest.approx(ANGLES)


def test_radians_as_angles_get_a_remark_and_a_way_out(read, caplog):
    text = "\n".join(map(str, ANGLES.tolist()))
    assert read(text, rows_as="radians").joints == pytest.approx(ANGLES)
    read("[0, 0, 0, 0, 0, 0]", rows_as="angles")
    read("j1_deg,j2_deg,j3_deg\n1,1,1", rows_as="angles")
    assert not caplog.text
    assert read(text, rows_as="angles").joints == pytest.approx(np.radians(ANGLES))
    assert "may be radians" in caplog.text


@pytest.mark.parametrize(
    ("times", "remark"), [([0, 1, 2, 1, 3, 4], "goes back on line 5"), ([0] * 5 + ["?"], "line 7")]
)
def test_times_that_make_no_sense_are_left_out_with_a_remark(read, caplog, times, remark):
    assert not read(table(URDF, times=times)).durations.any()
    assert remark in caplog.text


def test_a_quaternion_is_not_taken_for_joints(read):
    assert not read("x,y,z,q1,q2,q3,q4\n0.2,0,0.2,1,0,0,0").is_joint_target.any()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("q0,q1,q2,q3,q4,q5,q6\n0,0,0,0,0,0,0", "or the joints"),
        ("q1,q2,q3,a1,a2,a3\n0,0,0,1,1,1", "both 'q1' and 'a1'"),
        ("name: [pan, lift, elbow]\nposition: [0, 0, 0]", "They name 'pan'"),
        (f"name: {URDF}\nposition: [0, 0]", "6 joint names and 2 positions"),
        (f"name: {URDF[:4]}\nposition: [0, 0, 0, 0]", "all six joints"),
        (f"name: {URDF[:3]}\nposition: [0, 0, .nan]", "finite number"),
        (f"name: {URDF[:3]}\nposition: [0, 0, 0]\n---\nheader: 1", "line 4: .* cut short"),
        (trajectory() + "- '...'", "--full-length"),
        (trajectory() + "---\n" + trajectory(), "a second trajectory"),
        ("x,y,z,move\n0.2,0,0.2,follow", "follow takes joint angles"),
    ],
    ids=lambda value: value[:14],
)
def test_a_log_that_could_be_misread_is_refused(tmp_path, text, cause):
    result = cli("plan", write(tmp_path / "log", text))
    assert result.status == 2
    assert re.search(cause, result.err)
