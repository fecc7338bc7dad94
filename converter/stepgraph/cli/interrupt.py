"""Ctrl-C ends the process at once, even in the middle of a long call into Oxigraph, where Python would not notice."""

import os
import signal
import socket
import sys
import threading

from stepgraph import files
from stepgraph.cli import bar


def end_on_signals() -> None:
    watched = [each for each in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(each) is not signal.SIG_IGN]
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach())
    for each in watched:
        signal.signal(each, lambda *_: None)
    # Python's helper process frees what a pool of workers leaves behind, and would say so.
    sys.warnoptions.append("ignore:resource_tracker:UserWarning")

    def watch() -> None:
        while (number := receiver.recv(1)[0]) not in watched:
            pass
        try:
            files.abandon_writing()
            bar.stop()
        finally:
            os._exit(128 + number)

    threading.Thread(target=watch, daemon=True).start()
