"""Ctrl-C ends the process at once, even in the middle of a long call into Oxigraph, where Python would not notice."""

import os
import signal
import socket
import sys
import threading

from stepgraph import files
from stepgraph.cli import bar

_SIGNAL_STATUS_BASE = 128
"""A shell reports a process that a signal has ended with this status plus the signal's number."""


def end_on_signals() -> None:
    """Make SIGINT and SIGTERM end the process, unless it was started with them ignored."""
    signals = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) is not signal.SIG_IGN]
    # Python writes the number of a signal to this socket as soon as it comes, whatever the main thread is doing.
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach())
    for number in signals:
        signal.signal(number, lambda *_: None)
    # Python's resource tracker frees what a pool of workers leaves behind, and would say so.
    sys.warnoptions.append("ignore:resource_tracker:UserWarning")
    threading.Thread(target=_exit_on_signal, args=(receiver, signals), daemon=True).start()


def _exit_on_signal(receiver: socket.socket, signals: list[signal.Signals]) -> None:
    """Wait for one of the signals, remove partial files and the bar, and end the process."""
    while True:
        [number] = receiver.recv(1)
        if number in signals:
            break
    try:
        files.abandon_writing()
        bar.stop()
    finally:
        os._exit(_SIGNAL_STATUS_BASE + number)
