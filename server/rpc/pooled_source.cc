#include "server/rpc/pooled_source.h"

#include <mutex>
#include <optional>
#include <utility>

#include "server/threads/give_way.h"

namespace reachd {
namespace {

class PooledSource final : public MessageSource {
 public:
  PooledSource(Worker& pool, MakeStep make, const std::shared_ptr<const Closing>& closing)
      : pool_(pool) {
    shared_->make = std::move(make);
    on_close_.emplace(closing->token(), [&pool, closing, weak = std::weak_ptr(shared_)] {
      if (!absl::IsNotFound(closing->status())) return;
      pool.Post([weak, reason = closing->status()](bool) {
        if (const auto shared = weak.lock()) {
          const std::lock_guard lock(shared->making);
          shared->make = [reason] { return Step{.end = reason}; };
        }
        ReturnFreeMemoryIfDue(UINT64_MAX);
      });
    });
  }

  // The answer may take a while to free.
  ~PooledSource() override {
    pool_.Post([shared = std::move(shared_)](bool) mutable {
      shared.reset();
      ReturnFreeMemoryIfDue(UINT64_MAX);
    });
  }

  void Start(const std::function<void()>& wake) override {
    shared_->wake = wake;
    MakeNext();
  }

  Step Next() override {
    std::unique_lock lock(shared_->mutex);
    shared_->is_awaited = !shared_->ready;
    if (!shared_->ready) return {};
    Step step = *std::exchange(shared_->ready, std::nullopt);
    lock.unlock();
    if (!step.end) MakeNext();
    return step;
  }

 private:
  struct Shared {
    std::mutex making;
    MakeStep make;
    std::function<void()> wake;
    std::mutex mutex;
    std::optional<Step> ready;
    bool is_awaited = false;
  };

  void MakeNext() {
    pool_.Post([shared = shared_](bool) {
      GiveWay();
      std::unique_lock making(shared->making);
      Step step = shared->make();
      making.unlock();
      std::unique_lock lock(shared->mutex);
      shared->ready = std::move(step);
      if (!std::exchange(shared->is_awaited, false)) return;
      lock.unlock();
      shared->wake();
    });
  }

  Worker& pool_;
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
  std::optional<std::stop_callback<std::function<void()>>> on_close_;
};

class DirectSource final : public MessageSource {
 public:
  explicit DirectSource(MakeStep make) : make_(std::move(make)) {}
  Step Next() override { return make_(); }

 private:
  MakeStep make_;
};

}  // namespace

std::unique_ptr<MessageSource> OnPool(Worker& pool, MakeStep make,
                                      const std::shared_ptr<const Closing>& closing) {
  return std::make_unique<PooledSource>(pool, std::move(make), closing);
}

std::unique_ptr<MessageSource> AtOnce(MakeStep make) {
  return std::make_unique<DirectSource>(std::move(make));
}

}  // namespace reachd
