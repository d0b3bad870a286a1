"""Signals at the worst moments. Each process signals itself, so the moment is exact."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import tdrnot
from support import python

JOB = """
[grid]
points = 61
spacing = 0.5
[solver]
norbs = 2
[times]
end = 10
step = 1
"""

PREAMBLE = """
import os, signal, sys, h5py, tdrnot
from tdrnot import cli
from tdrnot.observables import recording
from tdrnot.jobs import logbook
signal.signal(signal.SIGINT, signal.default_int_handler)
INT, TERM = signal.SIGINT, signal.SIGTERM

def send(number):
    signal.raise_signal(number)

def send_from_a_finaliser(number):
    class Garbage:
        def __del__(self):
            send(number)
    Garbage()

def on_call(count, owner, name, action, number):
    original, calls = getattr(owner, name), []
    def wrapper(*arguments, **options):
        calls.append(1)
        if len(calls) == count:
            action(number)
        return original(*arguments, **options)
    setattr(owner, name, wrapper)
"""

SIGNALS = pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "job.toml").write_text(JOB)
    return tmp_path


def stopped_at(folder, number, setup, checkpoint=0):
    """Run the command, see that the signal stopped it cleanly, and return the time saved."""
    command = f"sys.exit(cli.main('run job.toml --quiet --checkpoint {checkpoint}'.split()))"
    answer = python("-c", f"{PREAMBLE}\n{setup}\n{command}", cwd=folder)
    assert answer.returncode == 128 + number, answer.stderr
    assert "tdrnot resume job.h5" in answer.stderr and "Traceback" not in answer.stderr
    assert sorted(path.name for path in folder.iterdir()) == ["job.h5", "job.toml"]
    return tdrnot.load(folder / "job.h5").final_time


@SIGNALS
def test_signal_in_a_finaliser_during_a_checkpoint(folder, number):
    setup = f"on_call(3, h5py.File, 'close', send_from_a_finaliser, {number})"
    assert stopped_at(folder, number, setup) == 2


@SIGNALS
def test_signal_in_a_finaliser_between_checkpoints(folder, number):
    setup = f"on_call(4, recording.Recorder, 'record', send_from_a_finaliser, {number})"
    assert 2 < stopped_at(folder, number, setup, checkpoint=1000) < 5


@SIGNALS
def test_signal_during_the_last_write_loses_nothing(folder, number):
    setup = f"on_call(2, os, 'fsync', send, {number})"
    assert stopped_at(folder, number, setup, checkpoint=1000) == 10


@SIGNALS
@pytest.mark.parametrize("where", ["1, logbook.Logbook, '_keep'", "2, os, 'fsync'"])
def test_sigterm_after_a_first_signal_spares_the_checkpoint(folder, number, where):
    """Ctrl-C reaches a scan's points first, and the scan's own SIGTERM right after."""
    setup = f"on_call(4, recording.Recorder, 'record', send, {number})\n"
    setup += f"on_call({where}, send, TERM)"
    assert 1 < stopped_at(folder, number, setup, checkpoint=1000) < 4


@pytest.mark.parametrize("call", ["run_job('job.toml', 'job.h5', force=True)", "load('job.h5')"])
def test_library_keeps_ctrl_c_and_restores_the_handler(folder, call):
    tdrnot.run_job(folder / "job.toml", folder / "job.h5")
    script = f"""{PREAMBLE}
on_call(1, h5py.File, 'close', send_from_a_finaliser, INT)
try:
    tdrnot.{call}
except KeyboardInterrupt:
    print(signal.getsignal(INT) is signal.default_int_handler, signal.getsignal(TERM).name)
"""
    assert python("-c", script, cwd=folder).stdout == "True SIG_DFL\n"


def test_results_are_written_and_read_outside_the_main_thread(folder):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(tdrnot.run_job, folder / "job.toml", folder / "job.h5").result()
        assert pool.submit(tdrnot.load, folder / "job.h5").result().final_time == 10
