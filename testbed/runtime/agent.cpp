// The stand-in's testing agent: loads one compiled EA and plays one pass over the history.
#include <dlfcn.h>

#include <cmath>
#include <cstdlib>
#include <cstring>

#include "agent.h"

namespace {

char **arguments;
void *expert;

const char *find_setting(const char *name) {
  const size_t length = std::strlen(name);
  for (char **argument = arguments; *argument; argument++)
    if (std::strncmp(*argument, name, length) == 0 && (*argument)[length] == '=') return *argument + length + 1;
  return nullptr;
}

// The EA's event handler, by its C++ name, or null.
template <class Function> Function *handler(const char *mangled_name) {
  return reinterpret_cast<Function *>(dlsym(expert, mangled_name));
}

void (*on_tick)();

// Loads the EA with its variables as they are in its source, and returns what its OnInit does.
int start_expert() {
  expert = dlopen(setting("expert"), RTLD_NOW);
  if (!expert) critical_error(dlerror());
  on_tick = handler<void()>("_Z6OnTickv");
  const auto on_init = handler<int()>("_Z6OnInitv");
  return on_init ? on_init() : 0;
}

void restart_expert() {
  dlclose(expert);
  if (dlopen(setting("expert"), RTLD_NOW | RTLD_NOLOAD)) critical_error("the EA cannot be unloaded");
  if (start_expert() != 0) critical_error("the EA does not start again");
}

void tick() {
  static const long restart_ticks = number("restart_ticks");
  static long ticks_in_trades;
  watch_positions();
  if (restart_ticks > 0 && PositionsTotal() > 0 && ++ticks_in_trades % restart_ticks == 0) restart_expert();
  if (on_tick) on_tick();
}

}  // namespace

const char *setting(const char *name) {
  const char *value = find_setting(name);
  if (!value) critical_error((string("the agent lacks the setting ") + name).letters);
  return value;
}

double number(const char *name) { return std::atof(setting(name)); }

double input_value(const char *name, double fallback) {
  const char *value = find_setting((string("input.") + name).letters);
  return value ? std::atof(value) : fallback;
}

int main(int, char **argv) {
  arguments = argv + 1;
  _Symbol = setting("symbol");
  _Digits = number("digits");
  _Point = std::pow(10.0, -_Digits);
  open_account();
  const int init_code = start_expert();
  if (init_code != 0) {
    Print("tester stopped because OnInit returns non-zero code ", init_code);
  } else if (replay(tick) == 0) {
    Print("no history data, stop testing");
    return 1;
  } else {
    close_all_positions();
    if (const auto on_tester = handler<double()>("_Z8OnTesterv")) on_tester();
  }
  // As in MetaTrader, this runs after a failed OnInit too.
  if (const auto on_deinit = handler<void(int)>("_Z8OnDeiniti")) on_deinit(0);
  return init_code != 0;
}
