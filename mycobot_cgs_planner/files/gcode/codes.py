"""The G and M codes that are understood. Any other is refused, since it might change the motion."""

RAPID_MOVE = 0
LINEAR_MOVE = 1
CLOCKWISE_ARC = 2
ANTICLOCKWISE_ARC = 3
DWELL = 4
SET_WORK_OFFSET = 10
INCHES = 20
MILLIMETRES = 21
# To the machine's first and second home.
GO_HOME = (28, 30)
SET_TOOL_OFFSET = 43.1
IN_MACHINE_COORDINATES = 53
WORK_FRAMES = (54, 55, 56, 57, 58, 59)
ABSOLUTE = 90
RELATIVE = 91
ABSOLUTE_CENTRES = 90.1
RELATIVE_CENTRES = 91.1
SET_POSITION = 92
CLEAR_SET_POSITION = 92.1

# The G codes of one group exclude each other, so a line may hold only one of them.
# Those of "once" act on their own line. The others hold until another of their group comes.
G_GROUPS = {
    "motion": (RAPID_MOVE, LINEAR_MOVE, CLOCKWISE_ARC, ANTICLOCKWISE_ARC),
    "unit": (INCHES, MILLIMETRES),
    "distance": (ABSOLUTE, RELATIVE),
    "centres": (ABSOLUTE_CENTRES, RELATIVE_CENTRES),
    "frame": WORK_FRAMES,
    "once": (
        DWELL,
        SET_WORK_OFFSET,
        *GO_HOME,
        SET_TOOL_OFFSET,
        IN_MACHINE_COORDINATES,
        SET_POSITION,
        CLEAR_SET_POSITION,
    ),
}
# G codes that ask only for what holds anyway: the XY plane; no polar coordinates, offsets, scaling,
# rotation or cycles; an accurate path; feeds and spindle speeds by the minute.
NO_EFFECT_G_CODES = (15, 17, 40, 49, 50, 61, 61.1, 64, 69, 80, 94, 97, 98, 99)
# G codes that are passed over: storing a home, levelling a printer's bed, and the tool's length.
SKIPPED_G_CODES = (28.1, 29, 30.1, 43)

# The rest are M codes.
END_CODES = (2, 30)
PAUSE_CODES = (0, 1, 6, 25, 226, 600)
SPINDLE_ON = (3, 4)
SPINDLE_OFF = 5
COOLANT_ON = (7, 8)
COOLANT_OFF = 9
SET_PIN = 42
FAN_ON = 106
FAN_OFF = 107
SET_SERVO = 280
# A beep to Marlin, and the pen's servo to the MakerBot Unicorn and its many copies.
BEEP_OR_SERVO = 300
# Codes that only the firmware of 3D printers has.
PRINTER_CODES = (
    *(73, 75, 76, 77, 115, 117, 118),  # progress and messages
    *(82, 83, 200, 221, 302, 900),  # the extruder
    *(104, 105, 109, 140, 141, 155, 190, 191),  # heaters
    *(92, 201, 202, 203, 204, 205, 220, 350, 906, 907),  # steps, speeds and currents
    *(80, 81, 110, 114, 120, 121, 211, 400, 412, 413, 420, 500, 501, 502, 503),  # housekeeping
    *(SET_PIN, SET_SERVO, 282, BEEP_OR_SERVO),  # pins and servos
)
_MOTOR_CODES = (17, 18, 84)
# 21 is in the vendor's drawings, and 48 and 49 allow and forbid a mill's overrides.
M_CODES = frozenset(
    (*END_CODES, *PAUSE_CODES, *SPINDLE_ON, SPINDLE_OFF, *COOLANT_ON, COOLANT_OFF, FAN_ON, FAN_OFF)
) | frozenset((*PRINTER_CODES, *_MOTOR_CODES, 21, 48, 49))

# The words after one of these codes are its own, up to the next G or M. `M203 X500` is no move.
CODES_WITH_ARGUMENTS = frozenset(
    f"M{code}" for code in (*PRINTER_CODES, *_MOTOR_CODES, FAN_ON, FAN_OFF, 600)
) | {"G29"}
# The letters that a code takes for itself, wherever in its line they come after it.
OWN_LETTERS = {"G64": "PQ", "G10": "LP", "G28": "ORW"}
# The rest of the line after one of these is a message for the operator.
CODES_WITH_MESSAGES = ("M0", "M1", "M117", "M118")
