"""The serial link, the trajectory executor and the firmware emulator."""
