"""The signals that ask a process to end, on which it must first stop the arm."""

import signal


def ending_signals() -> list[signal.Signals]:
    """Ctrl-C, SIGTERM and, unless nohup has set it to be ignored, a hang-up."""
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM] + [signal.SIGHUP] * (not under_nohup)
