"""Usage: live-lines.py RATE SECONDS. Writes RATE lines a second, each with its own write(2).

It then sends a byte on descriptor 3 and waits for that to close, so that the reader's CPU time can
be taken while the reader still runs.
"""
import os
import sys
import time

rate, seconds = int(sys.argv[1]), float(sys.argv[2])
# The reader gets time to start, so that no lines pile up in the pipe.
began = time.monotonic() + 0.5
for index in range(int(rate * seconds)):
    time.sleep(max(began + index / rate - time.monotonic(), 0))
    os.write(1, b"\x1b[32mINFO\x1b[0m GET /orders/%d 200 in %d ms\n" % (index * 7919, index % 89))
time.sleep(0.05)
os.write(3, b".")
os.read(3, 1)
