"""Put each cube that a camera sees into a bin, with the suction pump of a myCobot 280 Pi.

This is a plain pymycobot program. docs/programs.md rehearses it, mends its one fault, and runs it.
"""

import time

import RPi.GPIO as GPIO
from pymycobot import PI_BAUD, PI_PORT, MyCobot280

PUMP_PIN = 20
# The flange faces the table. Its heights (mm) are those at which the cup clears and meets a cube.
DOWN = [180, 0, -90]
ABOVE = 150
ON_CUBE = 114
OVER_BIN = [150, -130, 180]


def find_cubes():
    """Give each cube's pixel in a 640 by 480 picture. A real program would ask OpenCV."""
    return [(300, 290), (520, 45)]


def to_millimetres(column, row):
    """Convert a pixel to x and y on the table."""
    return 200 + (240 - row) * 0.4, (320 - column) * 0.4


mc = MyCobot280(PI_PORT, PI_BAUD)
GPIO.setmode(GPIO.BCM)
GPIO.setup(PUMP_PIN, GPIO.OUT, initial=GPIO.HIGH)

for pixel in find_cubes():
    x, y = to_millimetres(*pixel)
    mc.send_coords([x, y, ABOVE, *DOWN], 35, 0)
    mc.send_coords([x, y, ON_CUBE, *DOWN], 50, 1)
    GPIO.output(PUMP_PIN, GPIO.LOW)
    time.sleep(0.5)
    mc.send_coords([x, y, ABOVE, *DOWN], 50, 1)
    mc.send_coords([*OVER_BIN, *DOWN], 35, 0)
    GPIO.output(PUMP_PIN, GPIO.HIGH)
