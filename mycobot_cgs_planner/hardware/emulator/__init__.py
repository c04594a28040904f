"""A stand-in for the arm's firmware, on a pseudo-terminal."""

from .behaviour import Behaviour, Faults
from .protocol import Command, Frame
from .terminal import Emulator

__all__ = ["Behaviour", "Command", "Emulator", "Faults", "Frame"]
