"""Processor time and peak memory to read large files and refuse hopeless ones, each in a fresh process."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl

ROOT = Path(__file__).parents[1]
# The peak is read from /proc, because getrusage would count the parent's memory too.
_READ = """
import sys, time, ehcore
read = getattr(ehcore, sys.argv[2])
started = time.process_time()
try:
    read(sys.argv[1], on_notice=len)
    outcome = ""
except ehcore.InputError:
    outcome = ", refused"
seconds = time.process_time() - started
peak_kb = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(f"{seconds:.1f} s, {peak_kb / 1024:,.0f} MB{outcome}")
"""


def _samples(rows: int) -> Iterator[tuple[int, str, float]]:
    """A count, a time and a power, once a second."""
    times = np.datetime_as_string(np.datetime64("2025-01-01T00:00:00") + np.arange(rows))
    powers = np.random.default_rng(1).uniform(0, 100, rows).round(3)
    return zip(range(rows), map(str, times), powers.tolist(), strict=True)


def _text(header: str, line: str, rows: int, path: Path) -> None:
    with path.open("w") as file:
        file.write(header)
        file.writelines(line.format(*sample) for sample in _samples(rows))


def _workbook(rows: int, path: Path) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["time (s)", "power (mW)"])
    for count, _, power in _samples(rows):
        sheet.append([count, power])
    book.save(path)


def _wide_workbook(path: Path) -> None:
    book = openpyxl.Workbook()
    for row in range(1, 10_001):
        book.active.cell(row, 1, row)
        book.active.cell(row, 16_384, 1)
    book.save(path)


def _long_western_scenario(path: Path) -> None:
    path.write_bytes(b"transmitter,slot,fading_gain,harvest_mj\n" + b"K\xfcche,1,0.5,1.5\n" * 12_000_000)


def cases(sizes: list[int]) -> Iterator[tuple[str, str, Callable[[Path], None]]]:
    """Each one's title, its reader, and what writes it."""
    for rows in sizes:
        writers = {
            "CSV with seconds": partial(_text, "time (s),power (mW)\n", "{0},{2}\n", rows),
            "CSV with dates and a node": partial(_text, "time,node,power (mW)\n", "{1},A,{2}\n", rows),
            "JSON Lines": partial(_text, "", '{{"t_s":{0},"p_mw":{2}}}\n', rows),
        } | ({".xlsx": partial(_workbook, rows)} if rows < 2**20 else {})
        yield from ((f"{title}, {rows:,} rows", "read_trace", write) for title, write in writers.items())
    yield "An .xlsx of 16,384 columns", "read_scenario", _wide_workbook
    yield "A Windows-1252 scenario with too many rows", "read_scenario", _long_western_scenario


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[500_000, 5_000_000])
    parser.add_argument("--against", type=Path, help="Another checkout, to measure beside this one.")
    parser.add_argument("--only", default="", help="Only the files whose title holds this text.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for title, reader, write in cases(options.rows):
            if options.only in title:
                write(path := Path(folder, "file"))
                command = [sys.executable, "-c", _READ, str(path), reader]
                found = [
                    subprocess.check_output(command, cwd=root, text=True).strip()
                    for root in filter(None, (ROOT, options.against))
                ]
                print(f"| {title} | {path.stat().st_size / 1e6:.3g} MB | {' | '.join(found)} |", flush=True)


if __name__ == "__main__":
    main()
