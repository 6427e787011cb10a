#ifndef SERVER_ENGINE_QUICK_CLOCK_H_
#define SERVER_ENGINE_QUICK_CLOCK_H_

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>

#ifdef __x86_64__
#include <cpuid.h>
#include <x86intrin.h>
#endif

namespace reachd {

// For timing short stretches on one thread. Where the processor has a steady cycle counter, a
// reading takes less than half the time of the system's clock, and does not wait for pending cache
// misses.
class QuickClock {
 public:
  // The time since the last call.
  std::chrono::nanoseconds Lap() {
    const int64_t now = tick_ > 0 ? Cycles() : SystemNanoseconds();
    const auto ticks = static_cast<double>(std::max<int64_t>(now - last_, 0));
    last_ = now;
    return std::chrono::nanoseconds(static_cast<int64_t>(tick_ > 0 ? ticks * tick_ : ticks));
  }

 private:
  static int64_t SystemNanoseconds() {
    return std::chrono::steady_clock::now().time_since_epoch() / std::chrono::nanoseconds(1);
  }

#ifdef __x86_64__
  static int64_t Cycles() { return static_cast<int64_t>(__rdtsc()); }

  // Of several short tries, the median, since the thread may be preempted in one.
  static double MeasureTick() {
    std::array<unsigned, 4> id{};
    if (__get_cpuid(0x80000007, id.data(), &id[1], &id[2], &id[3]) == 0 || (id[3] & 1 << 8) == 0)
      return 0;
    std::array<double, 5> ticks{};
    for (double& tick : ticks) {
      const int64_t start = SystemNanoseconds();
      const int64_t cycles = Cycles();
      int64_t time = 0;
      while (time < 40'000) time = SystemNanoseconds() - start;
      tick = static_cast<double>(time) / static_cast<double>(Cycles() - cycles);
    }
    std::ranges::sort(ticks);
    return ticks[2];
  }
#else
  static int64_t Cycles() { return 0; }
  static double MeasureTick() { return 0; }
#endif

  static double Tick() {
    static const double tick = MeasureTick();
    return tick;
  }

  const double tick_ = Tick();  // The nanoseconds of a cycle; 0 without a counter.
  int64_t last_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_QUICK_CLOCK_H_
