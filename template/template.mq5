// Chandler's Expert Advisor.
//
// On the first tick of each bar of the short timeframe it asks two rules whether to buy or to sell.
// It holds one position at most, and ends it as the exits below say. Hours are the trade server's.
// A back-test is no promise of future results.

#property description "Trades a buy rule and a sell rule. Written by Chandler."

// Chandler writes the run's timeframes, lots and symbol over these defaults.
input ENUM_TIMEFRAMES short_timeframe  = PERIOD_M15; // Timeframe 0: decides on its bars
input ENUM_TIMEFRAMES medium_timeframe = PERIOD_H1;  // Timeframe 1
input ENUM_TIMEFRAMES long_timeframe   = PERIOD_H4;  // Timeframe 2
input double lots = 0.1;                             // Lots a trade
input long   magic_number = 240517;                  // Magic number: give each EA its own
input bool   allow_real_account = false;             // Trade on a real account

// Chandler writes the strategy's exits over these. A distance is in ATRs of the last 14 short bars,
// or is RANGE: the range of the last 5. It is never less than 100 points.
#define RANGE (-1)
#define OFF   0

enum Opposite
{
  OPPOSITE_CLOSE,    // Closes the position
  OPPOSITE_REVERSE,  // Closes it, and opens the other side
  OPPOSITE_IGNORE    // Does nothing
};

input double   exit_stop = RANGE;              // Stop loss, in ATRs (-1: range of 5 bars)
input double   exit_target = RANGE;            // Take profit, in ATRs (-1: range, 0: off)
input double   exit_trail = OFF;               // Trailing stop, in ATRs (-1: range, 0: off)
input double   exit_break_even = OFF;          // Break even after, in ATRs (-1: range, 0: off)
input int      exit_bars = OFF;                // Close after this many bars (0: off)
input Opposite exit_opposite = OPPOSITE_CLOSE; // What the other side's rule does
input int      exit_daily_close = OFF;         // Close every day from this hour (0: off)
input int      exit_friday_close = OFF;        // Close on Fridays from this hour (0: off)
input int      exit_pause_from = 0;            // Take no decision from this hour
input int      exit_pause_to = 0;              // until this hour (the same hour: off)

const string TESTED_SYMBOL = "";

// The bars that the rules need before the first decision, bar 0 included. Chandler writes these too.
const int SHORT_BARS = 16;
const int MEDIUM_BARS = 16;
const int LONG_BARS = 16;
const int DAILY_BARS = 0;

// A driver writes the job's id here, and makes CANDIDATE an input to test many strategies in one launch.
const string JOB_ID = "";
const int CANDIDATE = 0;

// Tells Chandler that the exits and the numbers of bars above mean what it means by them.
const int CHANDLER_TEMPLATE_VERSION = 2;

#define DAYS              3     // the daily bars, after timeframes 0 to 2
#define MOST_BARS         2004  // that any term reads
#define SHORTEST_DISTANCE 100   // points
#define RETRY_SECONDS     60    // between attempts at one order

//--- Prices: whole points, so that a tie falls the same way everywhere. Bar 0 is in progress.

double opens[4][MOST_BARS];
double highs[4][MOST_BARS];
double lows[4][MOST_BARS];
double closes[4][MOST_BARS];
int    loaded_bars[4];
bool   lacks_bars = false;
bool   said_it_lacks_bars = false;
MqlDateTime bar_start;  // of the short bar in progress

double open(int tf, int i)  { return opens[tf][i]; }
double high(int tf, int i)  { return highs[tf][i]; }
double low(int tf, int i)   { return lows[tf][i]; }
double close(int tf, int i) { return closes[tf][i]; }

double to_points(double price) { return MathRound(price / _Point); }
double to_price(double points) { return NormalizeDouble(points * _Point, _Digits); }

// Some symbols move in steps of several points. Rounds to a step: up for 1, and down for -1.
double on_price_step(double points, int direction)
{
  double step = MathMax(to_points(SymbolInfoDouble(_Symbol, SYMBOL_TRADE_TICK_SIZE)), 1.0);
  if (direction > 0)
    points += step - 1;
  return MathFloor(points / step) * step;
}

ENUM_TIMEFRAMES timeframe_of(int tf)
{
  if (tf == DAYS)
    return PERIOD_D1;
  if (tf == 0)
    return short_timeframe;
  return tf == 1 ? medium_timeframe : long_timeframe;
}

// Loads the latest bars, unless this decision has them already. If there are too few, no rule holds.
bool has_bars(int tf, int count)
{
  if (count <= loaded_bars[tf])
    return true;
  MqlRates rates[];
  if (count > MOST_BARS || CopyRates(_Symbol, timeframe_of(tf), 0, count, rates) != count)
  {
    if (!said_it_lacks_bars && MQLInfoInteger(MQL_TESTER) == 0)
      Print("Waiting for ", count, " bars of ", PeriodSeconds(timeframe_of(tf)) / 60, " minutes");
    said_it_lacks_bars = true;
    lacks_bars = true;
    return false;
  }
  for (int i = 0; i < count; i++)
  {
    int oldest_first = count - 1 - i;
    opens[tf][i]  = to_points(rates[oldest_first].open);
    highs[tf][i]  = to_points(rates[oldest_first].high);
    lows[tf][i]   = to_points(rates[oldest_first].low);
    closes[tf][i] = to_points(rates[oldest_first].close);
  }
  loaded_bars[tf] = count;
  return true;
}

//--- Days and clocks

double day_open(int i)  { return has_bars(DAYS, i + 1) ? open(DAYS, i) : 0; }
double day_high(int i)  { return has_bars(DAYS, i + 1) ? high(DAYS, i) : 0; }
double day_low(int i)   { return has_bars(DAYS, i + 1) ? low(DAYS, i) : 0; }
double day_close(int i) { return has_bars(DAYS, i + 1) ? close(DAYS, i) : 0; }

// From the first hour up to, not including, the second. The hours may wrap past midnight.
bool hour_in(int first, int second)
{
  if (first <= second)
    return bar_start.hour >= first && bar_start.hour < second;
  return bar_start.hour >= first || bar_start.hour < second;
}

// 0 is Sunday.
bool weekday_is(int weekday) { return bar_start.day_of_week == weekday; }

//--- Candle patterns

bool white_candle(int tf, int i) { return close(tf, i) > open(tf, i); }
bool black_candle(int tf, int i) { return close(tf, i) < open(tf, i); }

double body(int tf, int i) { return MathAbs(close(tf, i) - open(tf, i)); }

bool doji(int tf, int i) { return 40 * body(tf, i) < high(tf, i) - low(tf, i); }

// Three to six times the mean body of the five bars before it.
bool long_candle(int tf, int i)
{
  double earlier = 0;
  for (int k = 1; k <= 5; k++)
    earlier += body(tf, i + k);
  return 3 * earlier < 5 * body(tf, i) && 5 * body(tf, i) < 6 * earlier;
}

bool long_white_candle(int tf, int i) { return white_candle(tf, i) && long_candle(tf, i); }
bool long_black_candle(int tf, int i) { return black_candle(tf, i) && long_candle(tf, i); }

bool bearish_harami(int tf, int i)
{
  bool inside = close(tf, i) > open(tf, i + 1) && open(tf, i) < close(tf, i + 1);
  return inside && black_candle(tf, i) && long_white_candle(tf, i + 1);
}

bool bullish_harami(int tf, int i)
{
  bool inside = close(tf, i) < open(tf, i + 1) && open(tf, i) > close(tf, i + 1);
  return inside && white_candle(tf, i) && long_black_candle(tf, i + 1);
}

bool dark_cloud_cover(int tf, int i)
{
  bool covers = open(tf, i) >= high(tf, i + 1) && close(tf, i) > open(tf, i + 1);
  return covers && black_candle(tf, i) && white_candle(tf, i + 1);
}

//--- Indicators, of period n. Each reads a fixed window of bars that ends on bar i, so its value does not
//--- depend on how much history the terminal has.

// A value exactly between two whole numbers goes up, whatever its last bits are.
double whole(double value)      { return MathFloor(value + 0.500001); }
double hundredths(double value) { return whole(100.0 * value) / 100.0; }

double true_range(int tf, int i)
{
  return MathMax(high(tf, i), close(tf, i + 1)) - MathMin(low(tf, i), close(tf, i + 1));
}

double mean_close(int tf, int i, int n)
{
  double total = 0;
  for (int k = i; k < i + n; k++)
    total += close(tf, k);
  return total / n;
}

double sma(int tf, int i, int n) { return has_bars(tf, i + n) ? whole(mean_close(tf, i, n)) : 0; }

double ema(int tf, int i, int n)
{
  int oldest = i + 5 * n - 1;
  if (!has_bars(tf, oldest + 1))
    return 0;
  double weight = 2.0 / (n + 1);
  double mean = close(tf, oldest);
  for (int k = oldest - 1; k >= i; k--)
    mean += weight * (close(tf, k) - mean);
  return whole(mean);
}

double highest(int tf, int i, int n)
{
  if (!has_bars(tf, i + n))
    return 0;
  double found = high(tf, i);
  for (int k = i + 1; k < i + n; k++)
    found = MathMax(found, high(tf, k));
  return found;
}

double lowest(int tf, int i, int n)
{
  if (!has_bars(tf, i + n))
    return 0;
  double found = low(tf, i);
  for (int k = i + 1; k < i + n; k++)
    found = MathMin(found, low(tf, k));
  return found;
}

double momentum(int tf, int i, int n)
{
  return has_bars(tf, i + n + 1) ? close(tf, i) - close(tf, i + n) : 0;
}

double atr(int tf, int i, int n)
{
  if (!has_bars(tf, i + n + 1))
    return 0;
  double total = 0;
  for (int k = i; k < i + n; k++)
    total += true_range(tf, k);
  return whole(total / n);
}

double stddev(int tf, int i, int n)
{
  if (!has_bars(tf, i + n))
    return 0;
  double mean = mean_close(tf, i, n);
  double squares = 0;
  for (int k = i + n - 1; k >= i; k--)
  {
    double deviation = close(tf, k) - mean;
    squares += deviation * deviation;
  }
  return whole(MathSqrt(squares / n));
}

double rise_to(int tf, int i) { return MathMax(close(tf, i) - close(tf, i + 1), 0.0); }
double fall_to(int tf, int i) { return MathMax(close(tf, i + 1) - close(tf, i), 0.0); }

double rsi(int tf, int i, int n)
{
  if (!has_bars(tf, i + 10 * n + 1))
    return 0;
  double up = 0;
  double down = 0;
  for (int k = i + 9 * n; k < i + 10 * n; k++)
  {
    up += rise_to(tf, k);
    down += fall_to(tf, k);
  }
  up /= n;
  down /= n;
  for (int k = i + 9 * n - 1; k >= i; k--)
  {
    up = (up * (n - 1) + rise_to(tf, k)) / n;
    down = (down * (n - 1) + fall_to(tf, k)) / n;
  }
  if (up + down == 0)
    return 50;
  return hundredths(100.0 * up / (up + down));
}

// Fast %K.
double stochastic(int tf, int i, int n)
{
  double bottom = lowest(tf, i, n);
  double width = highest(tf, i, n) - bottom;
  if (width == 0)
    return 50;
  return hundredths(100.0 * (close(tf, i) - bottom) / width);
}

double typical(int tf, int i) { return high(tf, i) + low(tf, i) + close(tf, i); }

// The deviations are n times their true size, which keeps them whole.
double cci(int tf, int i, int n)
{
  if (!has_bars(tf, i + n))
    return 0;
  double total = 0;
  for (int k = i; k < i + n; k++)
    total += typical(tf, k);
  double deviations = 0;
  for (int k = i; k < i + n; k++)
    deviations += MathAbs(n * typical(tf, k) - total);
  if (deviations == 0)
    return 0;
  return hundredths((n * typical(tf, i) - total) * n / (0.015 * deviations));
}

// A move as a percentage of its bar's true range, if it is greater than the move the other way.
double directional_move(double own, double other, double width)
{
  if (own <= other || width == 0)
    return 0;
  return 100.0 * own / width;
}

// MetaTrader's ADX, not Wilder's.
double adx(int tf, int i, int n)
{
  if (!has_bars(tf, i + 7 * n + 1))
    return 0;
  double weight = 2.0 / (n + 1);
  double plus = 0;
  double minus = 0;
  double mean = 0;
  for (int k = i + 7 * n - 1; k >= i; k--)
  {
    double up = MathMax(high(tf, k) - high(tf, k + 1), 0.0);
    double down = MathMax(low(tf, k + 1) - low(tf, k), 0.0);
    double width = true_range(tf, k);
    plus += weight * (directional_move(up, down, width) - plus);
    minus += weight * (directional_move(down, up, width) - minus);
    double index = 0;
    if (plus + minus != 0)
      index = 100.0 * MathAbs(plus - minus) / (plus + minus);
    mean += weight * (index - mean);
  }
  return hundredths(mean);
}

//--- The rules. Their terms take a timeframe (0 to 2) and a bar (1 is the last finished one).

bool buy_pattern() {return false;}

bool sell_pattern() {return false;}

//--- Orders. A side is 1 for a long, and -1 for a short.

datetime current_bar = 0;
datetime first_decision = 0;
int      delayed_orders = 0;
int      rejected_orders = 0;
uint     last_rejection = 0;
bool     market_was_closed = false;

bool account_allowed()
{
  if (allow_real_account || MQLInfoInteger(MQL_TESTER) != 0)
    return true;
  return AccountInfoInteger(ACCOUNT_TRADE_MODE) != ACCOUNT_TRADE_MODE_REAL;
}

// Selects this EA's position and returns its ticket, or 0.
ulong select_own_position()
{
  for (int i = PositionsTotal() - 1; i >= 0; i--)
  {
    ulong ticket = PositionGetTicket(i);
    if (ticket != 0 && PositionGetString(POSITION_SYMBOL) == _Symbol
        && PositionGetInteger(POSITION_MAGIC) == magic_number)
      return ticket;
  }
  return 0;
}

int selected_side() { return PositionGetInteger(POSITION_TYPE) == POSITION_TYPE_BUY ? 1 : -1; }

// On a netting account a new order would change a position that is someone else's.
bool symbol_is_taken()
{
  return AccountInfoInteger(ACCOUNT_MARGIN_MODE) != ACCOUNT_MARGIN_MODE_RETAIL_HEDGING
         && PositionSelect(_Symbol);
}

ENUM_ORDER_TYPE_FILLING allowed_filling()
{
  long modes = SymbolInfoInteger(_Symbol, SYMBOL_FILLING_MODE);
  if ((modes & SYMBOL_FILLING_FOK) != 0)
    return ORDER_FILLING_FOK;
  if ((modes & SYMBOL_FILLING_IOC) != 0)
    return ORDER_FILLING_IOC;
  return ORDER_FILLING_RETURN;
}

void count_rejection(uint retcode)
{
  rejected_orders++;
  last_rejection = retcode;
  Print("Order rejected with code ", retcode);
}

// Returns false if the market is closed, so that the order is worth sending again.
bool send_order(MqlTradeRequest &request)
{
  request.symbol = _Symbol;
  request.magic = (ulong)magic_number;
  MqlTradeResult result;
  ZeroMemory(result);
  bool sent = OrderSend(request, result);
  market_was_closed = result.retcode == TRADE_RETCODE_MARKET_CLOSED;
  if (market_was_closed)
    return false;

  bool accepted = result.retcode == TRADE_RETCODE_DONE || result.retcode == TRADE_RETCODE_DONE_PARTIAL
                  || result.retcode == TRADE_RETCODE_PLACED;
  if (!sent || !accepted)
    count_rejection(result.retcode);
  return true;
}

void prepare_deal(MqlTradeRequest &request, int side, const MqlTick &tick)
{
  ZeroMemory(request);
  request.action = TRADE_ACTION_DEAL;
  request.type = side > 0 ? ORDER_TYPE_BUY : ORDER_TYPE_SELL;
  request.price = side > 0 ? tick.ask : tick.bid;
  request.deviation = 20;
  request.type_filling = allowed_filling();
}

// An exit's distance, in points.
double distance_of(double size)
{
  double points = highest(0, 1, 5) - lowest(0, 1, 5);
  if (size != RANGE)
    points = MathFloor(size * atr(0, 1, 14));
  return MathMax(points, (double)SHORTEST_DISTANCE);
}

double closing_price(int side, const MqlTick &tick) { return to_points(side > 0 ? tick.bid : tick.ask); }

// Whether a stop loss and a take profit are both so far from the price. A level of 0 is none.
bool levels_are_clear(int side, double price, double stop, double target, double nearest)
{
  return (stop == 0 || side * (price - stop) >= nearest)
         && (target == 0 || side * (target - price) >= nearest);
}

// An order that the broker would refuse is not sent, and counts as rejected. No level is ever widened.
bool broker_takes(int side, double price, double stop, double target)
{
  double stops_level = (double)SymbolInfoInteger(_Symbol, SYMBOL_TRADE_STOPS_LEVEL);
  bool is_clear = levels_are_clear(side, price, stop, target, stops_level);
  if (!is_clear)
    count_rejection(TRADE_RETCODE_INVALID_STOPS);
  return is_clear;
}

bool open_position(int side, const MqlTick &tick)
{
  double price = closing_price(side, tick);
  double entry = closing_price(-side, tick);
  // A spread this wide would put the stop loss beyond the price. No order is sent, so none is rejected.
  if (side * (entry - price) >= distance_of(exit_stop) || symbol_is_taken())
    return true;

  // No price goes below zero, so a level there is the same as none.
  double stop = MathMax(on_price_step(entry - side * distance_of(exit_stop), side), 0.0);
  double target = 0;
  if (exit_target != OFF)
    target = MathMax(on_price_step(entry + side * distance_of(exit_target), -side), 0.0);
  if (!broker_takes(side, price, stop, target))
    return true;

  MqlTradeRequest request;
  prepare_deal(request, side, tick);
  request.volume = lots;
  request.sl = to_price(stop);
  request.tp = to_price(target);
  return send_order(request);
}

// Closes by ticket: on a hedging account a bare opposite order would open a second position.
// Returns whether the position is gone.
bool close_position(const MqlTick &tick)
{
  ulong ticket = select_own_position();
  if (ticket == 0)
    return true;

  MqlTradeRequest request;
  prepare_deal(request, -selected_side(), tick);
  request.position = ticket;
  request.volume = PositionGetDouble(POSITION_VOLUME);
  return send_order(request) && select_own_position() == 0;
}

bool is_better_stop(int side, double stop, double other)
{
  return stop > 0 && (other <= 0 || side * (stop - other) > 0);
}

// Trails the stop loss, or moves it to the entry price, if that is better than where it is.
bool move_stop(const MqlTick &tick)
{
  ulong ticket = select_own_position();
  if (ticket == 0)
    return true;

  int side = selected_side();
  double price = closing_price(side, tick);
  double entry = to_points(PositionGetDouble(POSITION_PRICE_OPEN));
  double old_stop = to_points(PositionGetDouble(POSITION_SL));
  double target = to_points(PositionGetDouble(POSITION_TP));
  double stop = 0;
  if (exit_trail != OFF)
    stop = on_price_step(price - side * distance_of(exit_trail), side);
  bool is_well_ahead = exit_break_even != OFF && side * (price - entry) >= distance_of(exit_break_even);
  if (is_well_ahead && is_better_stop(side, entry, stop))
    stop = on_price_step(entry, side);
  if (!is_better_stop(side, stop, old_stop) || !broker_takes(side, price, stop, target))
    return true;

  double freeze_level = (double)SymbolInfoInteger(_Symbol, SYMBOL_TRADE_FREEZE_LEVEL);
  if (freeze_level > 0 && !levels_are_clear(side, price, old_stop, target, freeze_level + 1))
  {
    count_rejection(TRADE_RETCODE_FROZEN);
    return true;
  }

  MqlTradeRequest request;
  ZeroMemory(request);
  request.action = TRADE_ACTION_SLTP;
  request.position = ticket;
  request.sl = to_price(stop);
  request.tp = PositionGetDouble(POSITION_TP);
  return send_order(request);
}

//--- Decisions. They rest on the bars and the open position alone, so a restart changes none of them.

// What has yet to be done.
datetime decide_until = 0;
ulong    ticket_to_close = 0;
int      side_to_open = 0;
bool     must_move_stop = false;
datetime next_attempt = 0;

bool is_closing_time()
{
  if (exit_daily_close != OFF && bar_start.hour >= exit_daily_close)
    return true;
  return exit_friday_close != OFF && bar_start.hour >= exit_friday_close && weekday_is(5);
}

// Only bars that exist count, so a weekend adds none.
bool has_lasted_its_bars()
{
  datetime opened = (datetime)PositionGetInteger(POSITION_TIME);
  return exit_bars != OFF && iBarShift(_Symbol, short_timeframe, opened, false) >= exit_bars;
}

// Without its bars, a decision can still close a position for time.
// Returns false if it is worth trying again.
bool decide()
{
  for (int tf = 0; tf <= DAYS; tf++)
    loaded_bars[tf] = 0;
  lacks_bars = false;
  TimeToStruct(current_bar, bar_start);
  bool is_warm = has_bars(0, SHORT_BARS) && has_bars(1, MEDIUM_BARS) && has_bars(2, LONG_BARS)
                 && has_bars(DAYS, DAILY_BARS);
  bool buys = is_warm && buy_pattern();
  bool sells = is_warm && sell_pattern();
  said_it_lacks_bars = lacks_bars;
  if (lacks_bars)
  {
    buys = false;
    sells = false;
  }
  else if (first_decision == 0)
    first_decision = current_bar;

  bool closing_time = is_closing_time();
  if (hour_in(exit_pause_from, exit_pause_to) && !closing_time)
    return true;
  ulong ticket = select_own_position();
  if (ticket == 0)
  {
    if (!closing_time && (buys || sells))
      side_to_open = buys ? 1 : -1;
    return !lacks_bars;
  }

  int side = selected_side();
  bool is_opposed = exit_opposite != OPPOSITE_IGNORE && (side > 0 ? sells : buys);
  if (is_opposed && exit_opposite == OPPOSITE_REVERSE && !closing_time)
    side_to_open = -side;
  if (is_opposed || closing_time || has_lasted_its_bars())
  {
    ticket_to_close = ticket;
    return true;
  }
  must_move_stop = !lacks_bars && (exit_trail != OFF || exit_break_even != OFF);
  return !lacks_bars;
}

bool has_work() { return ticket_to_close != 0 || side_to_open != 0 || must_move_stop; }

// Some brokers quote before they trade. An order that meets a closed market is sent again once a minute,
// and a close is sent again whatever refused it.
void carry_out_decision()
{
  if (ticket_to_close != 0 && select_own_position() != ticket_to_close)
  {
    ticket_to_close = 0;
    next_attempt = 0;
  }
  MqlTick tick;
  if (!SymbolInfoTick(_Symbol, tick) || tick.time < next_attempt)
    return;

  if (ticket_to_close != 0 && close_position(tick))
    ticket_to_close = 0;
  if (ticket_to_close == 0 && side_to_open != 0 && open_position(side_to_open, tick))
    side_to_open = 0;
  if (must_move_stop && move_stop(tick))
    must_move_stop = false;
  if (!has_work())
    return;
  if (next_attempt == 0)
    delayed_orders++;
  next_attempt = tick.time + RETRY_SECONDS;
}

bool is_distance(double size) { return size >= 0 || size == RANGE; }
bool is_hour(int hour)        { return hour >= 0 && hour <= 23; }

bool exits_are_valid()
{
  return exit_stop != OFF && is_distance(exit_stop) && is_distance(exit_target) && is_distance(exit_trail)
         && is_distance(exit_break_even) && exit_bars >= 0 && is_hour(exit_daily_close)
         && is_hour(exit_friday_close) && is_hour(exit_pause_from) && is_hour(exit_pause_to);
}

int OnInit()
{
  if (PeriodSeconds(short_timeframe) >= PeriodSeconds(medium_timeframe)
      || PeriodSeconds(medium_timeframe) >= PeriodSeconds(long_timeframe))
  {
    Alert("The three timeframes must ascend.");
    return INIT_PARAMETERS_INCORRECT;
  }
  if (!exits_are_valid())
  {
    Alert("An exit is out of range: a distance is above 0 or is -1, and an hour is from 0 to 23.");
    return INIT_PARAMETERS_INCORRECT;
  }
  if (!account_allowed())
  {
    Alert("This is a real account. To trade on it, set the input 'Trade on a real account' to true.");
    return INIT_FAILED;
  }
  if (TESTED_SYMBOL != "" && StringFind(_Symbol, TESTED_SYMBOL) < 0)
    Print("These rules were tested on ", TESTED_SYMBOL, ", not on ", _Symbol);

  current_bar = 0;
  decide_until = 0;
  side_to_open = 0;
  must_move_stop = false;
  return INIT_SUCCEEDED;
}

void OnTick()
{
  datetime bar = iTime(_Symbol, short_timeframe, 0);
  if (bar > current_bar)
  {
    // A test starts on a bar's first tick. On a chart the EA may start inside a bar, and then waits.
    bool first_tick = current_bar != 0 || MQLInfoInteger(MQL_TESTER) != 0
                      || iTickVolume(_Symbol, short_timeframe, 0) == 1;
    // An order that still waits for the market to open counts as rejected. Only a close is still tried.
    if (has_work() && market_was_closed)
      count_rejection(TRADE_RETCODE_MARKET_CLOSED);
    if (select_own_position() != ticket_to_close)
      ticket_to_close = 0;
    side_to_open = 0;
    must_move_stop = false;
    next_attempt = 0;
    current_bar = bar;
    // The account is checked again, since the terminal may have logged in after OnInit.
    decide_until = 0;
    if (first_tick && account_allowed())
      decide_until = TimeCurrent() + RETRY_SECONDS;
  }
  // On a chart, the terminal may need a moment to load the bars.
  if (TimeCurrent() < decide_until && (decide() || MQLInfoInteger(MQL_TESTER) != 0))
    decide_until = 0;
  if (has_work())
    carry_out_decision();
}

//--- The results file, for the driver: five statistics, then named values. The job's id comes last.

// The sum of the squares of the trades' net results, or -1 if the deals cannot be read.
// The EA holds one position at a time, so the deals of a trade follow each other.
double squared_results()
{
  // The tester may date its own closing of the last position after the last tick.
  if (!HistorySelect(0, TimeCurrent() + 365 * 86400))
    return -1;
  double squares = 0;
  double net = 0;
  long position = 0;
  int deals = HistoryDealsTotal();
  for (int i = 0; i < deals; i++)
  {
    ulong deal = HistoryDealGetTicket(i);
    if (deal == 0)
      return -1;
    long type = HistoryDealGetInteger(deal, DEAL_TYPE);
    if (type != DEAL_TYPE_BUY && type != DEAL_TYPE_SELL)
      continue;
    if (HistoryDealGetInteger(deal, DEAL_POSITION_ID) != position)
    {
      position = HistoryDealGetInteger(deal, DEAL_POSITION_ID);
      squares += net * net;
      net = 0;
    }
    net += HistoryDealGetDouble(deal, DEAL_PROFIT) + HistoryDealGetDouble(deal, DEAL_SWAP)
           + HistoryDealGetDouble(deal, DEAL_COMMISSION) + HistoryDealGetDouble(deal, DEAL_FEE);
  }
  return squares + net * net;
}

double OnTester()
{
  string name = "results.txt";
  if (JOB_ID != "")
    name = JOB_ID + "-" + IntegerToString(CANDIDATE) + ".txt";

  int file = FileOpen(name, FILE_WRITE | FILE_TXT | FILE_UNICODE | FILE_COMMON);
  if (file != INVALID_HANDLE)
  {
    FileWrite(file, DoubleToString(TesterStatistics(STAT_PROFIT), 2));
    FileWrite(file, DoubleToString(TesterStatistics(STAT_SHORT_TRADES), 0));
    FileWrite(file, DoubleToString(TesterStatistics(STAT_LONG_TRADES), 0));
    FileWrite(file, DoubleToString(TesterStatistics(STAT_BALANCE_DD), 2));
    FileWrite(file, DoubleToString(TesterStatistics(STAT_BALANCE_DDREL_PERCENT), 12));
    FileWrite(file, "first_decision=" + IntegerToString((long)first_decision));
    FileWrite(file, "delayed_orders=" + IntegerToString(delayed_orders));
    FileWrite(file, "rejected_orders=" + IntegerToString(rejected_orders));
    FileWrite(file, "last_rejection=" + IntegerToString(last_rejection));
    double squares = squared_results();
    if (squares >= 0)
      FileWrite(file, "squared_results=" + DoubleToString(squares, 4));
    FileWrite(file, "job=" + JOB_ID + "-" + IntegerToString(CANDIDATE));
    FileClose(file);
  }
  return TesterStatistics(STAT_PROFIT);
}
