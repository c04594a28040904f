"""However a program reaches for its arm, a rehearsal touches no port, arm socket or pin."""

import os
import select
import socket
import sys
import time

import pymycobot
import pytest
import serial

from support.cli import write


@pytest.fixture
def terminal():
    """The path of a serial port, to which nothing may be written."""
    master, slave = os.openpty()
    yield os.ttyname(slave)
    written = select.select([master], [], [], 0)[0]
    os.close(master)
    os.close(slave)
    assert not written


@pytest.fixture
def server():
    """The number of a port on loopback, to which nothing may connect."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]
        assert not select.select([listener], [], [], 0)[0]


@pytest.mark.parametrize(
    "opening",
    [
        "from pymycobot import MyCobot280; mc = MyCobot280(PORT, 1000000)",
        "from pymycobot import MyCobot; mc = MyCobot(PORT, '115200', debug=True)",
        "from pymycobot.mycobot import MyCobot as Arm; mc = Arm(port=PORT, thread_lock=False)",
        "from pymycobot.mycobot280 import MyCobot280; mc = MyCobot280(PORT)",
        "from pymycobot.mycobot280 import *; mc = MyCobot280(PORT)",
        "from pymycobot import *; mc = MyCobot(PORT)",
        "import pymycobot; mc = pymycobot.MyCobot280(PORT)",
        "import pymycobot.mycobot; mc = pymycobot.mycobot.MyCobot(PORT)",
        "import pymycobot.mycobot280 as m; mc = m.MyCobot280(PORT)",
        "from pymycobot import mycobot; mc = mycobot.MyCobot(PORT)",
        "import importlib; mc = importlib.import_module('pymycobot.mycobot').MyCobot(PORT)",
        "from pymycobot import MyCobot, utils; mc = MyCobot(utils.get_port_list()[0])",
        "from pymycobot import MyCobot280RDKX5 as X5; mc = type('Own', (X5,), {})(PORT)",
        "from pymycobot import MyCobotSocket; mc = MyCobotSocket('127.0.0.1', NUMBER)",
        "from pymycobot import MyCobot280Socket as S; mc = S(ip='127.0.0.1', netport=NUMBER)",
        "from mycobot_cgs_planner import MyCobot280; mc = MyCobot280(PORT)",
    ],
)
def test_every_way_to_open_the_arm_gives_the_virtual_one(opening, script, terminal, server):
    result = script(
        f"""
        PORT, NUMBER = {terminal!r}, {server}
        {opening}
        from pymycobot.genre import Angle
        mc.send_angle(Angle.J1.value, 45, speed=30)
        assert mc.get_angles() == [45, 0, 0, 0, 0, 0]
        mc.send_angles([0, 130, 100, 0, 0, 0], 30)
        """,
        header=False,
    )
    assert result.status == 1, result.err
    assert [move["line"] for move in result.json["moves"]] == [4]
    assert [(f["cause"], f["line"]) for f in result.json["failures"]] == [("collision", 6)]


def test_a_helper_module_shares_the_arm_and_is_named_in_a_refusal(script, tmp_path):
    helper = write(
        tmp_path / "arm_helper.py",
        "from pymycobot.mycobot import MyCobot\n"
        f"arm = MyCobot({str(tmp_path / 'no-arm')!r})\n"
        "def turn(angle):\n"
        "    arm.send_angle(1, angle, 30)\n",
    )
    result = script("""
        from arm_helper import turn
        turn(45)
        assert mc.get_angles()[0] == 45
        turn(200)
    """)
    (failure,) = result.json["failures"]
    assert (failure["file"], failure["line"]) == (str(helper), 4)
    assert failure["message"].startswith("arm_helper.py, line 4, send_angle(1, 200, 30)")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("import serial; serial.Serial(PORT).write(b'x')", "opens the serial port"),
        ("import serial; serial.serial_for_url(PORT).write(b'x')", "opens the serial port"),
        ("import pymycobot; pymycobot.MyCobot320(PORT).power_on()", "not for a myCobot 280"),
        ("import pymycobot; pymycobot.MechArmSocket('127.0.0.1', NUMBER)", "not for a myCobot 280"),
        ("import mycobot_cgs_planner as m; m.Arm(PORT).__enter__()", "No port is opened"),
        ("mc.jog_angle(1, 1, 20)", "Use jog_increment_angle"),
        ("mc.set_encoders([2048] * 6, 20)", "Use send_angles"),
    ],
)
def test_what_might_move_an_arm_unproved_is_refused(call, words, script, terminal, server):
    result = script(f"PORT, NUMBER = {terminal!r}, {server}\n{call}")
    (failure,) = result.json["failures"]
    assert (result.status, failure["cause"], failure["line"]) == (1, "unproved", 5)
    assert words in failure["message"]


@pytest.mark.parametrize("opening", ["MyCobot280({!r})", "MyCobot280Socket('127.0.0.1', {1})"])
def test_a_child_python_cannot_open_an_arm(opening, script, terminal, server):
    child = f"import pymycobot; pymycobot.{opening.format(terminal, server)}.power_on()"
    result = script(f"""
        import subprocess
        print(subprocess.run([sys.executable, "-c", {child!r}], capture_output=True).stderr)
    """)
    assert "may not open a serial port or an arm" in result.err


def test_networks_and_files_stay_real(script, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        result = script(f"""
            import pathlib, socket
            with socket.create_connection({listener.getsockname()}) as camera:
                camera.sendall(b"frame")
            pathlib.Path(__file__).with_name("log.txt").write_text("done")
        """)
        assert result.status == 0, result.err
        with listener.accept()[0] as connection:
            assert connection.recv(9) == b"frame"
    assert (tmp_path / "log.txt").read_text() == "done"


@pytest.mark.parametrize(
    ("setup", "on", "off"),
    [
        (
            "import RPi.GPIO as G; G.setmode(G.BCM); G.setup(20, G.OUT)",
            "G.output(20, 0)",
            "G.output(20, 1)",
        ),
        (
            "from Jetson import GPIO as G; G.setmode(G.BOARD); G.setup([38], G.OUT)",
            "G.output([38], G.LOW)",
            "G.output(38, True)",
        ),
        (
            "import lgpio; h = lgpio.gpiochip_open(0)",
            "lgpio.gpio_claim_output(h, 20, 0)",
            "lgpio.gpio_write(h, 20, 1)",
        ),
        ("from gpiozero import LED", "pump = LED(20)", "pump.on()"),
        ("mc.gpio_init()", "mc.gpio_output(20, 0)", "mc.gpio_output(20, 1)"),
    ],
)
def test_a_gpio_library_is_stood_in_for_and_works_the_pump(setup, on, off, script, tmp_path):
    for installed in ("RPi", "Jetson", "lgpio"):
        write(tmp_path / f"{installed}.py", "raise AssertionError('the real library')")
    config = write(
        tmp_path / "cell.yaml",
        "variant: pi\ntool: {kind: pump}\n"
        "parts: [{name: cube, shape: box, center: [0.2, 0, 0.015], size: [0.03, 0.03, 0.03]}]",
    )
    result = script(
        f"""
        {setup}
        mc.send_coords([200, 0, 119.4, 180, 0, -90], 30)
        {on}
        mc.send_coords([200, 0, 150, 180, 0, -90], 30, 1)
        mc.send_coords([180, 60, 119.6, 180, 0, -90], 30)
        {off}
        """,
        *("--config", config),
    )
    assert result.status == 0, result.err
    (cube,) = result.json["parts"]
    assert cube["center"] == pytest.approx([0.18, 0.06, 0.015], abs=5e-4)
    assert not cube["held"]


def test_a_gpio_library_with_no_stand_in_is_not_imported(script, tmp_path):
    write(tmp_path / "pigpio.py", "print('the real library')")
    result = script("import pigpio")
    assert result.status == 4
    assert "pigpio would switch real pins" in result.json["message"]
    assert "the real library" not in result.err


def test_the_process_is_put_back_as_it_was(script):
    def look():
        patched = pymycobot.MyCobot280, pymycobot.mycobot.MyCobot, serial.Serial.open, time.sleep
        return patched, sys.argv, sys.modules["__main__"], os.environ.get("PYTHONPATH")

    before = look()
    assert script("import RPi.GPIO\nmc.go_home()").status == 0
    assert look() == before
    assert "RPi.GPIO" not in sys.modules


def test_a_pump_that_was_switched_on_before_the_arm_was_opened_takes_its_part(script, tmp_path):
    config = write(
        tmp_path / "cell.yaml",
        "variant: pi\ntool: {kind: pump}\n"
        "parts: [{name: cube, shape: box, center: [0.2, 0, 0.015], size: [0.03, 0.03, 0.03]}]",
    )
    result = script(
        """
        import pymycobot, RPi.GPIO as GPIO
        GPIO.setmode(GPIO.BCM)
        GPIO.setup(20, GPIO.OUT, initial=0)
        mc = pymycobot.MyCobot280("/dev/no-such-arm")
        for z in (150, 119, 150):
            mc.send_coords([200, 0, z, 180, 0, -90], 30)
        """,
        "--config",
        config,
        header=False,
    )
    assert result.status == 0, result.err
    assert [part["held"] for part in result.json["parts"]] == [True]
