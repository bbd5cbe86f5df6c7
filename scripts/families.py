"""More families of markets with a known edge, for scripts/measure-search. They use the generator in the reference
folder's markets/, which must be on the path.

A push gets the finished M15 bars, and the hour and weekday of the coming one. It says which way the price leans, and
for how many bars. Each strength gives the planted strategy a Sharpe ratio of 2 to 3.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias, TypeVar, cast

import numpy as np
from numba import njit

Bars: TypeAlias = np.ndarray
Lean = tuple[float, int]
Push = Callable[[Bars, Bars, Bars, Bars, int, int], Lean]
Function = TypeVar("Function")
FLAT = (0.0, 0)
BARS_A_DAY = 96


def compiled(function: Function) -> Function:
    return cast(Function, njit(function))


@compiled
def atr(h: Bars, low: Bars, c: Bars, period: int) -> float:
    before = c[-period - 1 : -1]
    return float((np.maximum(h[-period:], before) - np.minimum(low[-period:], before)).mean())


@compiled
def beyond(price: float, lowest: float, highest: float) -> float:
    return 1.0 if price > highest else -1.0 if price < lowest else 0.0


@compiled
def lean(side: float, bars: int) -> Lean:
    return (side, bars) if side else FLAT


@compiled
def rsi_fade(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    rise = fall = 0.0
    for change in c[-100:] - c[-101:-1]:
        rise, fall = rise * 13 / 14 + max(change, 0), fall * 13 / 14 + max(-change, 0)
    return lean(-beyond(100 * rise / (rise + fall), 30, 70), 12)


@compiled
def trend(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    return lean(np.sign(c[-15:].mean() - c[-70:].mean()), 1)


@compiled
def dip(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    return (1.0, 12) if c[-1] < low[-23:-1].min() else FLAT


@compiled
def squeeze(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    is_quiet = atr(h, low, c, 12) < 0.75 * atr(h, low, c, 100)
    return lean(is_quiet * beyond(c[-1], low[-13:-1].min(), h[-13:-1].max()), 16)


@compiled
def weekdays(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    return lean(1.0 * (day == 2) - 1.0 * (day == 4), 1)


@compiled
def morning(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    return lean((8 <= hour < 11) * beyond(c[-1], low[-29:-1].min(), h[-29:-1].max()), 20)


@compiled
def day_dips(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    bottom, side = low[-10:].min(), np.sign(c[-1] - c[-160:].mean())
    against = beyond(100 * (c[-1] - bottom) / max(h[-10:].max() - bottom, 1), 25, 75)
    return (side, 8) if 9 <= hour < 17 and against == -side else FLAT


@compiled
def big_bar(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    size = 1.25 * atr(h, low, c, 20)
    return lean(beyond(c[-1] - o[-1], -size, size), 8)


@compiled
def yesterday(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    end = len(c) // BARS_A_DAY * BARS_A_DAY
    return lean(-beyond(c[-1], low[end - BARS_A_DAY : end].min(), h[end - BARS_A_DAY : end].max()), 4)


@compiled
def cci_top(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    typical = h[-22:] + low[-22:] + c[-22:]
    away = typical - typical.mean()
    return (-1.0, 14) if away[-1] > 140 * 0.015 * np.abs(away).mean() else FLAT


@compiled
def thrust(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    size = 5.5 * atr(h, low, c, 32)
    return lean(beyond(c[-1] - c[-33], -size, size), 18)


@compiled
def cross(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    now, before = np.sign(c[-9:].mean() - c[-45:].mean()), np.sign(c[-10:-1].mean() - c[-46:-1].mean())
    return lean(now * (now != before), 14)


@compiled
def two_moods(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    """A breakout goes on in the afternoon and fails in the morning, so that alone it says almost nothing."""
    mood = 1.0 * (13 <= hour < 20) - 0.5 * (3 <= hour < 13)
    return lean(mood * beyond(c[-1], low[-7:-1].min(), h[-7:-1].max()), 6)


@compiled
def hourly_run(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    end = len(c) // 4 * 4
    colours = np.sign(c[end - 9 : end : 4] - o[end - 12 : end : 4]).sum()
    return lean(beyond(colours, -2.5, 2.5), 4)


@compiled
def friday(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    return (-1.0, 1) if day == 5 and 10 <= hour < 18 else FLAT


@compiled
def wild_dip(o: Bars, h: Bars, low: Bars, c: Bars, hour: int, day: int) -> Lean:
    is_dip = c[-1] < c[-20:].mean() - c[-20:].std() and c[-1] > c[-180:].mean()
    return (1.0, 10) if is_dip and atr(h, low, c, 14) > atr(h, low, c, 100) else FLAT


class Planted(NamedTuple):
    push: Push
    strength: float
    buy: str
    sell: str
    bars: int


def both(push: Push, strength: float, rule: str, for_buy: str, for_sell: str, bars: int) -> Planted:
    """`rule` has a {} for each word of the two others."""
    return Planted(push, strength, rule.format(*for_buy.split()), rule.format(*for_sell.split()), bars)


BREAK = "close(0,1) {} {}(0,2,%d)"
DAY_DIP = "hour_in(9,17) && close(0,1) {} sma(0,1,160) && stochastic(0,1,10) {} {}"
WILD_DIP = "close(0,1) < sma(0,1,20) - stddev(0,1,20) && close(0,1) > sma(0,1,180) && atr(0,1,14) > atr(0,1,100)"
UP, DOWN = "> highest", "< lowest"

# The search was tuned on the reference's families and on these.
TUNING = [
    both(rsi_fade, 0.042, "rsi(0,1,14) {} {}", "< 30", "> 70", 24),
    both(trend, 0.02, "sma(0,1,15) {} sma(0,1,70)", ">", "<", 96),
    Planted(dip, 0.043, "close(0,1) < lowest(0,2,22)", "false", 12),
    both(squeeze, 0.05, "atr(0,1,12) < 0.75 * atr(0,1,100) && " + BREAK % 12, UP, DOWN, 20),
    Planted(weekdays, 0.03, "weekday_is(2)", "weekday_is(4)", 48),
    both(morning, 0.05, "hour_in(8,11) && " + BREAK % 28, UP, DOWN, 28),
    both(day_dips, 0.05, DAY_DIP, "> < 25", "< > 75", 32),
    both(big_bar, 0.05, "close(0,1) - open(0,1) {} {} * atr(0,1,20)", "> 1.25", "< -1.25", 96),
]

# These only check it. Never tune to them.
CHECKING = [
    both(yesterday, 0.035, "close(0,1) {} {}(1)", "< day_low", "> day_high", 48),
    Planted(cci_top, 0.038, "false", "cci(0,1,22) > 140", 32),
    both(thrust, 0.031, "momentum(0,1,32) {} {} * atr(0,1,32)", "> 5.5", "< -5.5", 48),
    both(cross, 0.05, "sma(0,1,9) {} sma(0,1,45) && sma(0,2,9) {} sma(0,2,45)", "> <=", "< >=", 16),
    both(two_moods, 0.059, "hour_in(13,20) && " + BREAK % 6, UP, DOWN, 16),
    both(hourly_run, 0.056, "{0}_candle(1,1) && {0}_candle(1,2) && {0}_candle(1,3)", "white", "black", 8),
    Planted(friday, 0.075, "false", "weekday_is(5) && hour_in(10,11)", 24),
    Planted(wild_dip, 0.08, WILD_DIP, "false", 16),
]
