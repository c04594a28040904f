"""The exit statuses of `mycobot-cgs` and `send_job`, which scripts rely on."""

DONE = 0
# The input is valid, but the arm cannot follow the path, or that could not be decided.
CANNOT_FOLLOW = 1
# A flag, a file or the configuration is wrong.
BAD_INPUT = 2
# The arm or its serial link failed.
ARM_FAILED = 3
# The program that `script` ran raised an exception, or exited with a status other than 0.
PROGRAM_FAILED = 4
# The user cancelled. Shells give this status to a program that Ctrl-C ends.
INTERRUPTED = 130
