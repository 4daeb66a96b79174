"""Plays the part of a terminal emulator. Usage: terminal.py screen|echo|idle COMMAND...

screen  copies what the command shows to stdout
echo    types keys, and prints the milliseconds from each key to its echo
idle    prints the CPU milliseconds that the command's processes use in two idle spans
"""
import glob
import os
import pty
import sys
import time

KEYS = 2000
IDLE_SECONDS = 10


def read(terminal):
    try:
        return os.read(terminal, 65536)
    except OSError:  # Linux reports the end of a terminal as EIO.
        return b""


def cpu_milliseconds(pid):
    total = 0
    for task in glob.glob(f"/proc/{pid}/task/*"):
        with open(f"{task}/schedstat") as stat, open(f"{task}/children") as children:
            total += int(stat.read().split()[0]) / 1e6
            total += sum(cpu_milliseconds(child) for child in children.read().split())
    return total


def time_echoes(terminal):
    for count in range(KEYS):
        # A pause lets every process fall asleep, as it does between a person's keys.
        time.sleep(0.002)
        began = time.perf_counter()
        os.write(terminal, b"\r" if count % 50 == 49 else b"x")
        read(terminal)
        print((time.perf_counter() - began) * 1000)
    os.write(terminal, b"\x04")


def time_idling(terminal, pid):
    for _ in range(2):
        before = cpu_milliseconds(pid)
        time.sleep(IDLE_SECONDS)
        print(cpu_milliseconds(pid) - before)
    os.write(terminal, b"\x04")


task, *command = sys.argv[1:]
pid, terminal = pty.fork()
if pid == 0:
    os.execvp(command[0], command)
if task != "screen":
    time.sleep(1)
    time_echoes(terminal) if task == "echo" else time_idling(terminal, pid)
while shown := read(terminal):
    if task == "screen":
        sys.stdout.buffer.write(shown)
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
