"""Times `chandler-engine history` against pandas on generated files, for scripts/bench.

pandas is told each file's separator, encoding and date format, and only reads it and parses its dates; its import
is not timed. The engine is timed as a whole process, and also finds the layout, checks every row and looks for gaps.
Times are the best of five, taken in turns. pandas works on one core, so the engine's CPU time over all threads is
given too.
"""

import datetime
import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

YEAR_OF_M1 = 370_000
REPEATS = 5


@dataclass(frozen=True)
class Format:
    """How a file is written, and the pandas that reads it."""

    name: str
    header: str
    date: str
    row: str
    options: str
    dates: str
    rows: int = YEAR_OF_M1
    encoding: str = "utf-8"
    zipped: bool = False


MT5 = Format(
    "MT5 export",
    "<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>\r\n",
    "%Y.%m.%d",
    "{date}\t{h:02}:{m:02}:00\t{0:.5f}\t{1:.5f}\t{2:.5f}\t{3:.5f}\t87\t0\t6\r\n",
    "sep='\\t'",
    "table['<DATE>'] + ' ' + table['<TIME>'], format='%Y.%m.%d %H:%M:%S'",
)
FORMATS = [
    MT5,
    Format(
        "MT5 chart save, UTF-16",
        "",
        "%Y.%m.%d",
        "{date} {h:02}:{m:02},{0:.5f},{1:.5f},{2:.5f},{3:.5f},87,0\r\n",
        "header=None, encoding='utf-16'",
        "table[0], format='%Y.%m.%d %H:%M'",
        encoding="utf-16",
    ),
    Format(
        "MT5 ticks",
        "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS>\r\n",
        "%Y.%m.%d",
        "{date}\t{h:02}:{m:02}:07.250\t{2:.5f}\t{1:.5f}\t\t\t6\r\n",
        "sep='\\t'",
        "table['<DATE>'] + ' ' + table['<TIME>'], format='%Y.%m.%d %H:%M:%S.%f'",
    ),
    Format(
        "HistData, zipped",
        "",
        "%Y%m%d",
        "{date} {h:02}{m:02}00;{0:.5f}0;{1:.5f}0;{2:.5f}0;{3:.5f}0;0\n",
        "sep=';', header=None, compression='zip'",
        "table[0], format='%Y%m%d %H%M%S'",
        zipped=True,
    ),
    Format(
        "Dukascopy",
        "Gmt time,Open,High,Low,Close,Volume\r\n",
        "%d.%m.%Y",
        "{date} {h:02}:{m:02}:00.000,{0:.5f},{1:.5f},{2:.5f},{3:.5f},191.25\r\n",
        "",
        "table['Gmt time'], format='%d.%m.%Y %H:%M:%S.%f'",
    ),
    Format(
        "ISO 8601",
        "time,open,high,low,close\n",
        "%Y-%m-%d",
        "{date} {h:02}:{m:02}:00,{0:.5f},{1:.5f},{2:.5f},{3:.5f}\n",
        "",
        "table['time'], format='ISO8601'",
    ),
    Format(
        "Unix seconds",
        "time,open,high,low,close\n",
        "",
        "{unix},{0:.5f},{1:.5f},{2:.5f},{3:.5f}\n",
        "",
        "table['time'], unit='s'",
    ),
    replace(MT5, name="MT5 export, ten years", rows=10 * YEAR_OF_M1),
]


def table(engine: Path, python_with_pandas: Path) -> Iterator[tuple[str, ...]]:
    yield "file", "rows", "Chandler", "its CPU time", "pandas", "times as fast", "Chandler's peak memory"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "EURUSD.csv")
        for form in FORMATS:
            write(form, path)
            turns = [(time_engine(engine, path), time_pandas(python_with_pandas, form, path)) for _ in range(REPEATS)]
            (ours, cpu, megabytes), theirs = min(turn[0] for turn in turns), min(turn[1] for turn in turns)
            figures = f"{ours:.2f} s", f"{cpu:.2f} s", f"{theirs:.2f} s", f"{theirs / ours:.1f}", f"{megabytes:.0f} MB"
            yield form.name, f"{form.rows:,}", *figures


def write(form: Format, path: Path) -> None:
    plain = path.with_name("plain.csv")
    with plain.open("w", encoding=form.encoding, newline="") as file:
        file.write(form.header)
        file.writelines(itertools.islice(lines(form), form.rows))
    if form.zipped:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(plain, plain.name)
    else:
        plain.replace(path)


def lines(form: Format) -> Iterator[str]:
    """A random walk, one row for each minute of each weekday."""
    rng = random.Random(1)
    close = 1.2
    for days in itertools.count(14_613):
        day = datetime.date(1970, 1, 1) + datetime.timedelta(days)
        date = day.strftime(form.date)
        for minute in range(24 * 60 if day.weekday() < 5 else 0):
            start, close = close, close + (rng.random() - 0.5) * 4e-4
            prices = start, max(start, close) + 3e-5, min(start, close) - 3e-5, close
            unix = days * 86_400 + minute * 60
            yield form.row.format(*prices, date=date, h=minute // 60, m=minute % 60, unix=unix)


def time_engine(engine: Path, path: Path) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak megabytes."""
    started = time.perf_counter()
    process = subprocess.Popen([engine, "history", path], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"error: {engine} could not read the file")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def time_pandas(python: Path, form: Format, path: Path) -> float:
    code = (
        "import sys, time, pandas\n"
        "start = time.perf_counter()\n"
        f"table = pandas.read_csv(sys.argv[1], {form.options})\n"
        f"pandas.to_datetime({form.dates})\n"
        "print(time.perf_counter() - start)"
    )
    return float(subprocess.check_output([python, "-c", code, path]))
