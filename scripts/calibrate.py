#!/usr/bin/env python3
"""Counts the verdicts of whole runs on generated markets, with and without a pattern to find.

    cargo build --release && scripts/calibrate.py

Fails if over 5% of a family without a pattern get `edge`, or under 90% of the planted family.
"""

import argparse
import datetime
import json
import math
import os
import random
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

BAR_MOVE = 60.0  # The standard deviation of an M15 bar, in points: about EURUSD's.
BARS_A_DAY = 96
PLANTED_SPREAD = 10
PLANTED_BARS = 4  # A pattern's move is spread over so many bars.
MOST_FALSE_EDGES = 0.05
FEWEST_TRUE_EDGES = 0.90
SAGS = [30, 60, 100, 150, 250]  # How far the bid sinks at the rollover, in points.
CLOCKS = [0, -7, -3, -2, 5, 9, -12]  # Hours from a broker's clock, whose rollover is at midnight.
WEEKEND_GAP = 600.0
VERDICTS = ["edge", "no-evidence", "too-few-trades"]


class Bar(NamedTuple):
    open: float
    high: float
    low: float
    close: float


def smooth(rng: random.Random, price: float, drift: float, size: float) -> Bar:
    """A bar of four normal steps."""
    path = [price]
    for _ in range(4):
        path.append(path[-1] + rng.gauss(drift / 4, size / 2))
    return Bar(price, max(path), min(path), path[-1])


def wicked(rng: random.Random, price: float, drift: float, size: float) -> Bar:
    """A normal body with wicks drawn apart from it, which fills at a stop's level can farm."""
    return with_wicks(rng, price, price + rng.gauss(drift, size), size)


def jumpy(rng: random.Random, price: float, drift: float, size: float) -> Bar:
    """A gap, then a body from Student's t with three degrees of freedom."""
    start = price + rng.gauss(0, size / 10)
    body = rng.gauss(0, size) / math.sqrt(rng.gammavariate(1.5, 2))
    return with_wicks(rng, start, start + drift + body, size / 2)


def with_wicks(rng: random.Random, start: float, end: float, size: float) -> Bar:
    upper, lower = abs(rng.gauss(0, size / 2)), abs(rng.gauss(0, size / 2))
    return Bar(start, max(start, end) + upper, min(start, end) - lower, end)


def colour(bar: Bar) -> int:
    return (bar.close > bar.open) - (bar.close < bar.open)


def three_of_a_colour(bars: list[Bar]) -> int:
    """Three candles of one colour turn back."""
    return -colour(bars[-1]) if colour(bars[-1]) == colour(bars[-2]) == colour(bars[-3]) else 0


def long_white(bars: list[Bar]) -> int:
    """A long white candle, as the rules define it, goes on rising. It has no mirror image, so the market drifts."""
    earlier = sum(abs(bar.close - bar.open) for bar in bars[-6:-1])
    return int(3 * earlier < 5 * (bars[-1].close - bars[-1].open) < 6 * earlier)


def reversal(bars: list[Bar]) -> int:
    """A close below the low of a white candle, or above the high of a black one, goes on."""
    before, close = bars[-2], bars[-1].close
    return (colour(before) < 0 and close > before.high) - (colour(before) > 0 and close < before.low)


def no_pattern(_: list[Bar]) -> int:
    return 0


def sag(quarter: int, is_sudden: bool) -> float:
    """The share of its depth by which the bid is down, so many quarters of an hour after 23:00."""
    if is_sudden:
        return float(4 <= quarter <= 7)
    return max(0.0, min(quarter / 4, (12 - quarter) / 8))


SHAPES = [smooth, wicked, jumpy]
PATTERNS = [three_of_a_colour, long_white, reversal]


@dataclass(frozen=True)
class Market:
    """One generated market. Its number picks the kind of bar, the volatility, the drift and the pattern."""

    family: str
    number: int
    days: int
    worth: float

    @property
    def spread(self) -> int:
        return PLANTED_SPREAD if self.family == "planted" else 0

    def distorted(self, bars: Iterator[Bar]) -> Iterator[Bar]:
        """Adds what nobody can trade: a bid that sags while the spread is wide, or a gap before each Monday."""
        rng, shift = random.Random(f"distortion {self.family} {self.number}"), 0.0
        depth = 0.0
        for index, bar in enumerate(bars):
            if self.family == "gaps" and index % (5 * BARS_A_DAY) == 0:
                shift += rng.gauss(0, WEEKEND_GAP) / math.sqrt(rng.gammavariate(2, 0.5))
            quarter = (index + 4) % BARS_A_DAY
            if self.family == "rollover" and quarter == 0:
                depth = SAGS[self.number % len(SAGS)] * rng.uniform(0.5, 1.5)
            start, end = (shift - depth * sag(moment, self.number // 2 % 2 == 0) for moment in (quarter, quarter + 1))
            yield Bar(bar.open + start, bar.high + max(start, end), bar.low + min(start, end), bar.close + end)

    def bars(self, count: int) -> Iterator[Bar]:
        rng = random.Random(f"{self.family} {self.number}")
        shape = SHAPES[self.number % 3]
        clustering = 0.03 * (self.number % 2)
        drift = [0.5, -0.5, 2.0, -2.0, 4.0][self.number % 5] if self.family == "drift" else 0.0
        pattern: Callable[[list[Bar]], int] = no_pattern
        if self.family == "planted":
            pattern = PATTERNS[self.number // 6 % 3]
        recent = [Bar(*[500_000.0] * 4)] * 6
        mood, push, pushes_left = 0.0, 0.0, 0
        for _ in range(count):
            if not pushes_left and (side := pattern(recent)):
                push, pushes_left = side * self.worth / PLANTED_BARS, PLANTED_BARS
            mood = 0.997 * mood + rng.gauss(0, clustering)
            bar = shape(rng, recent[-1].close, drift + (push if pushes_left else 0), BAR_MOVE * math.exp(mood))
            pushes_left = max(pushes_left - 1, 0)
            recent = [*recent[1:], bar]
            yield bar

    def write(self, path: Path) -> None:
        """Writes it as MetaTrader 4 exports a history."""
        start = datetime.datetime(2001, 1, 1)
        quarters = (start + datetime.timedelta(minutes=15 * bar) for bar in range(self.days * BARS_A_DAY))
        clock = datetime.timedelta(hours=CLOCKS[self.number % len(CLOCKS)] if self.family == "rollover" else 0)
        times = [time + clock for time in quarters if time.weekday() < 5]
        with path.open("w") as file:
            for time, bar in zip(times, self.distorted(self.bars(len(times))), strict=True):
                file.write(f"{time:%Y.%m.%d,%H:%M},{','.join(f'{price / 1e5:.5f}' for price in bar)},1\n")


def verdict(market: Market, engine: Path, flags: list[str]) -> str:
    """Runs the engine on a market."""
    with tempfile.TemporaryDirectory() as folder:
        history = Path(folder, "EURUSD_M15.csv")
        market.write(history)
        command = [str(engine), "run", "--json", "--threads", "1", "--history", str(history), "--out", "run"]
        command += ["--spread", str(market.spread), "--seed", str(market.number), *flags]
        run = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        if run.returncode != 0:
            raise RuntimeError(f"the run on {market} failed:\n{run.stderr}")
        return str(json.loads(run.stdout)["verdict"])


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    families = ["walk", "drift", "rollover", "gaps", "planted"]
    engine = Path(__file__).resolve().parent.parent / "target/release/chandler-engine"
    parser.add_argument("--engine", type=Path, default=engine, help="the program to calibrate")
    parser.add_argument("--families", nargs="+", choices=families, default=families)
    parser.add_argument("--markets", type=int, default=100, help="markets in each family")
    parser.add_argument("--days", type=int, default=364, help="calendar days of M15 in a market")
    parser.add_argument("--worth", type=float, default=120, help="points that a planted pattern moves the price")
    parser.add_argument("--generations", help="generations in each search, if not the default")
    parser.add_argument("--vocabulary", choices=["full", "candles"], default="full")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="runs at a time")
    return parser.parse_args()


def main() -> int:
    args = arguments()
    flags = ["--vocabulary", args.vocabulary, *(["--generations", args.generations] if args.generations else [])]
    is_calibrated = True
    print(f"{'family':8}" + "".join(f"{name:>16}" for name in VERDICTS))
    with ProcessPoolExecutor(args.jobs) as pool:
        for family in args.families:
            markets = [Market(family, number, args.days, args.worth) for number in range(args.markets)]
            runs = [pool.submit(verdict, market, args.engine.resolve(), flags) for market in markets]
            counts = Counter(run.result() for run in runs)
            share = counts["edge"] / args.markets
            passed = share >= FEWEST_TRUE_EDGES if family == "planted" else share <= MOST_FALSE_EDGES
            is_calibrated &= passed
            row = "".join(f"{counts[name]:16}" for name in VERDICTS)
            print(f"{family:8}{row}  {'ok' if passed else 'FAILED'}", flush=True)
    return 0 if is_calibrated else 1


if __name__ == "__main__":
    sys.exit(main())
