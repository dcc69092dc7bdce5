"""The bar appears on terminals and in Jupyter, for long runs only."""

import fcntl
import io
import os
import pty
import struct
import sys
import termios

import pytest
import tqdm.std

from lefschetz_periods.progress import SWITCH, progress


@pytest.fixture
def work(monkeypatch):
    """Return a computation of four steps, which lasts as long as it is told on a fake clock."""
    clock = [0.0]
    monkeypatch.setattr(tqdm.std, "time", lambda: clock[0])
    monkeypatch.delenv(SWITCH, raising=False)

    def run(seconds, total=4):
        with progress(total, "Thimbles") as advance:
            for _ in range(4):
                clock[0] += seconds / 4
                advance()

    return run


def on_terminal(action):
    controller, device = pty.openpty()
    fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    with os.fdopen(device, "w") as terminal, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        action()
        print("$", end="", file=terminal, flush=True)
        shown = b""
        while not shown.endswith(b"$"):
            shown += os.read(controller, 4096)
    os.close(controller)
    return shown[:-1].decode()


def test_long_run_on_a_terminal(work):
    shown = on_terminal(lambda: work(6))
    assert "25%" not in shown
    assert "Thimbles:  50%" in shown
    assert shown.endswith(" \r")


def test_short_run_on_a_terminal(work):
    assert on_terminal(lambda: work(1)) == ""


def test_overshooting_the_total(work):
    shown = on_terminal(lambda: work(40, total=1))
    assert shown.count("Thimbles: 100%") == 4


def test_switch(work, monkeypatch):
    monkeypatch.setenv(SWITCH, "0")
    assert on_terminal(lambda: work(6)) == ""


def test_pipes_stay_silent(work, capsys):
    work(6)
    assert capsys.readouterr() == ("", "")


def test_jupyter(work, monkeypatch):
    cell = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr(sys, "stdout", cell)
    work(6)
    assert "Thimbles:  75%" in cell.getvalue()
