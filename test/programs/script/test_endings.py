"""A rehearsal's clock and threads, and each way in which a program ends."""

import json

import pytest

from support.cli import cli, write
from support.waiting import PATIENCE

FAR = "mc.send_coords([280, 280, 300, 180, 0, 0], 30)"
SWING = "mc.send_angle(1, 10 - mc.get_angles()[0], 30)"


def list_lines(result, key):
    return [entry["line"] for entry in result.json[key]]


@pytest.mark.parametrize(
    "waiting",
    [
        "time.sleep(86400)",
        "from time import sleep; sleep(86400)",
        "mc.wait(86400)",
        "threading.Event().wait(86400)",
        "import asyncio; asyncio.run(asyncio.sleep(86400))",
        "timer = threading.Timer(86400, print); timer.start(); timer.join()",
    ],
)
def test_a_day_of_waiting_passes_on_the_virtual_clock(waiting, script):
    result = script(f"""
        began = time.time(), time.monotonic()
        {waiting}
        assert min(time.time() - began[0], time.monotonic() - began[1]) >= 86400
        {SWING}
    """)
    assert (result.status, list_lines(result, "moves")) == (0, [7]), result.err


def test_another_thread_sees_the_arm_under_way_and_can_stop_it(script):
    result = script("""
        def watch():
            time.sleep(30)
            assert mc.is_moving() and 30 < mc.get_angles()[0] < 90
            mc.stop()
        threading.Thread(target=watch).start()
        try:
            mc.send_angle(1, 160, 1)
        except Exception as error:
            print("stopped at", round(mc.get_angles()[0]) // 30)
    """)
    assert result.status == 0, result.err
    assert "stopped at 1" in result.err


def test_threads_move_in_the_order_of_their_sleeps_even_after_the_main_one_ends(script):
    result = script("""
        def turn(delay):
            for _ in range(delay // 100):
                time.sleep(100)
            mc.send_angle(1, delay / 100, 30)
        for delay in (3000, 1000, 2000):
            threading.Thread(target=turn, args=[delay]).start()
    """)
    texts = [move["text"] for move in result.json["moves"]]
    assert texts == [f"send_angle(1, {angle}, 30)" for angle in (10, 20, 30)]


@pytest.mark.parametrize(
    "text",
    [
        f"try:\n    {FAR}\nexcept Exception:\n    pass",
        f"try:\n    {FAR}\nexcept:\n    pass",
        f"try:\n    {FAR}\nfinally:\n    mc.go_home()",
        f"try:\n    {FAR}\nfinally:\n    sys.exit(0)",
        f"try:\n    {FAR}\nfinally:\n    import os; os._exit(0)",
        f"def work():\n    {FAR}\nt = threading.Thread(target=work); t.start(); t.join()",
        f"def work():\n    {FAR}\nfrom concurrent.futures import ThreadPoolExecutor as Pool\n"
        "Pool().submit(work).exception()",
        f"with mc.job():\n    {FAR}\n    {SWING}",
    ],
)
def test_the_first_refusal_ends_the_program_whatever_it_catches(text, script):
    result = script(f"{text}\n{SWING}")
    assert (result.status, result.json["status"], result.json["ended"]) == (1, "failed", None)
    assert (list_lines(result, "failures"), result.json["moves"]) == ([5], [])


def test_a_loop_that_swallows_everything_is_ended_from_outside(start_script):
    process = start_script(f"""
        import os
        os.write(1, b"not JSON")
        while True:
            try:
                {FAR}
            except BaseException:
                pass
    """)
    out, err = process.communicate(timeout=3 * PATIENCE)
    assert process.returncode == 1, err
    assert [failure["line"] for failure in json.loads(out)["failures"]] == [8]


def test_an_endless_program_ends_at_the_stated_number_of_moves(script, monkeypatch):
    monkeypatch.setattr("mycobot_cgs_planner.cli.commands.script.DEFAULT_MAX_MOVES", 3)
    endless = f"while True:\n    {SWING}\n    time.sleep(60)"
    for flags, count in (([], 3), (["--max-moves", 5], 5)):
        result = script(endless, *flags)
        assert (result.status, result.json["ended"]) == (0, "max_moves")
        assert len(result.json["moves"]) == count
        assert f"after {count} moves, by --max-moves. What it does later is not" in result.err


def test_a_program_with_just_so_many_moves_finishes(script):
    assert script(f"{SWING}\n{SWING}", "--max-moves", 2).json["ended"] == "finished"


@pytest.mark.parametrize(
    "loop",
    [
        "while True: time.sleep(1)",
        "while mc.get_basic_input(39) != 7: pass",
        "import RPi.GPIO as G; G.setup(4, G.IN, pull_up_down=G.PUD_UP)\nwhile G.input(4): pass",
    ],
)
def test_a_program_that_waits_for_ever_is_ended(loop, script):
    result = script(f"{SWING}\n{loop}\n{FAR}", "--max-idle", 5)
    assert (result.status, result.json["ended"]) == (0, "max_idle"), result.err
    assert any("is not checked" in warning for warning in result.json["warnings"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 / 0", "At line 4 the program raised ZeroDivisionError"),
        ("import no_such_camera", "No module named 'no_such_camera'"),
        ("import os; os._exit(3)", "exited with status 3"),
        ("sys.exit(1)", "exited with status 1"),
        ("threading.Thread(target=lambda: [][0]).start()", "raised IndexError"),
        ("mc.send_angles([0, 0, 0], 30)", "it must be a list of six numbers"),
        ("mc.send_coords([float('nan'), 0, 200, 180, 0, 0], 30)", "coords[0] is nan"),
    ],
)
def test_the_programs_own_failure_is_told_from_a_refusal(text, words, script):
    result = script(text)
    assert (result.status, result.json["failures"]) == (4, [])
    assert words in result.json["message"]


def test_it_runs_as_python_would_run_it(script, tmp_path):
    result = script(
        f"""
        import atexit
        atexit.register(lambda: {SWING})
        print(__name__, __file__, sys.argv)
        sys.exit()
        """,
        *("--", "--port", "two words", "--", "-h"),
    )
    file = str(tmp_path / "program.py")
    assert (result.status, list_lines(result, "moves")) == (0, [5])
    assert f"__main__ {file} {[file, '--port', 'two words', '--', '-h']}" in result.err


def test_a_move_in_a_finalizer_is_proved(script):
    result = script(f"class Robot:\n    def __del__(self): {FAR}\nrobot = Robot()")
    assert (result.status, list_lines(result, "failures")) == (1, [5])


def test_a_program_that_opens_no_arm_is_not_passed_in_silence(script):
    result = script("print('hello')", header=False)
    assert result.json["warnings"] == ["The program opened no myCobot 280, so nothing was checked."]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--max-moves", 0], "must be more than 0"),
        (["--max-idle", "nan"], "must be more than 0"),
        (["--max-idle", 5, "--emulate"], "goes with a rehearsal"),
        (["--baud", 115200], "goes with --port"),
        (["--port", "no-arm", "--emulate"], "not allowed with"),
        (["--port", "no-arm", "--start", 0, 0, 0], "starts from its measured pose"),
        (["--start", "nan", 0, 0], "--start"),
        (["--start", 9, 0, 0], "from -π to π"),
        (["--config", "missing.yaml"], "missing.yaml"),
        (["--output", "plan.txt"], "must end in .csv or .json"),
        (["--plot", "missing/plan.png"], "missing"),
        (["red"], "follow --"),
    ],
)
def test_a_bad_flag_is_refused_before_the_program_runs(flags, words, script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = script("print('it ran')", *flags)
    assert result.status == 2, result.err
    assert words in result.json["message"]
    assert "it ran" not in result.err


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("old.py", b"print 'it ran'", "not a Python 3 program"),
        ("binary.py", b"\x00\xff\xfe", "not a Python 3 program"),
        ("cells.ipynb", b"{}", "nbconvert"),
        ("huge.py", b"#" * 5_000_001, "limit of 5 MB"),
        ("missing.py", None, "No such file"),
        (".", None, "Is a directory"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_program_is_bad_input(name, data, words, tmp_path):
    if data:
        (tmp_path / name).write_bytes(data)
    result = cli("script", tmp_path / name)
    assert result.status == 2
    assert words in result.err


def test_a_program_saved_on_windows_keeps_its_line_numbers(tmp_path):
    text = f"\ufeff# 机械臂\r\nimport pymycobot\r\nmc = pymycobot.MyCobot('no-arm')\r\n{FAR}\r\n"
    assert list_lines(cli("script", write(tmp_path / "a.py", text), "--json"), "failures") == [4]
