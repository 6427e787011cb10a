// The paper's dynamized static algorithms. They do all their work in Query, and each comes as a
// breadth-first and a depth-first search.

#include "server/algorithms/families.h"
#include "server/algorithms/frontier.h"

namespace reachd {
namespace {

// A traversal from the root that can be suspended and resumed.
template <typename Frontier>
class Traversal : public Algorithm {
 public:
  using Algorithm::Algorithm;

 protected:
  void Start() {
    visited_.Clear();
    frontier_.Clear();
    visited_.Insert(this->root());
    frontier_.Push(this->root());
  }

  void StartAnew() {
    ++work().recomputations;
    Start();
  }

  // Goes on until `t` has been encountered or the traversal is exhausted.
  bool ResumeUntil(VertexId t) {
    while (!visited_.Contains(t) && !frontier_.empty()) {
      for (const VertexId w : Successors(frontier_.Pop())) {
        if (visited_.Insert(w)) frontier_.Push(w);
      }
    }
    return visited_.Contains(t);
  }

  void Exhaust() { ResumeUntil(kNoVertex); }

  ReachedSet& AllVisited() {
    Exhaust();
    reached().Assign(visited_.set());
    return reached();
  }

  bool IsVisited(VertexId v) const { return visited_.Contains(v); }
  bool exhausted() const { return frontier_.empty(); }

 private:
  VertexMarks visited_{slots()};
  Frontier frontier_{graph()};
};

// SBFS and SDFS keep nothing between queries.
template <typename Frontier>
class StaticSearch final : public Traversal<Frontier> {
 public:
  using Traversal<Frontier>::Traversal;

  void Initialize() override {}
  void EdgeInserted(VertexId /*u*/, VertexId /*v*/) override {}
  void EdgeDeleted(VertexId /*u*/, VertexId /*v*/) override {}

  bool Query(VertexId t) override {
    this->StartAnew();
    return this->ResumeUntil(t);
  }

  ReachedSet& Reachable() override {
    this->StartAnew();
    return this->AllVisited();
  }
};

// Uses the visited vertices as a cache.
//
// Invariant: without a critical deletion, every visited vertex is reachable. Without a critical
// insertion, every edge that leaves the visited set starts at a vertex of the frontier.
template <typename Frontier>
class CachedTraversal : public Traversal<Frontier> {
 public:
  using Traversal<Frontier>::Traversal;

  void EdgeInserted(VertexId u, VertexId v) final {
    if (this->IsVisited(u) && !this->IsVisited(v)) critical_insertion_ = true;
  }

  void EdgeDeleted(VertexId /*u*/, VertexId v) final {
    if (this->IsVisited(v)) critical_deletion_ = true;
  }

  ReachedSet& Reachable() final {
    if (critical_insertion_ || critical_deletion_) Invalidate();
    return this->AllVisited();
  }

 protected:
  void Invalidate() {
    critical_insertion_ = critical_deletion_ = false;
    this->StartAnew();
  }

  bool critical_insertion() const { return critical_insertion_; }
  bool critical_deletion() const { return critical_deletion_; }

 private:
  bool critical_insertion_ = false;
  bool critical_deletion_ = false;
};

// CBFS and CDFS cache the state of all vertices: their traversal is always exhausted.
template <typename Frontier>
class CachingSearch final : public CachedTraversal<Frontier> {
 public:
  using CachedTraversal<Frontier>::CachedTraversal;

  void Initialize() override {
    this->Start();
    this->Exhaust();
  }

  bool Query(VertexId t) override {
    if (this->IsVisited(t) ? this->critical_deletion() : this->critical_insertion()) {
      this->Invalidate();
      this->Exhaust();
    }
    return this->IsVisited(t);
  }
};

// LBFS and LDFS traverse only as far as queries require.
template <typename Frontier>
class LazySearch final : public CachedTraversal<Frontier> {
 public:
  using CachedTraversal<Frontier>::CachedTraversal;

  void Initialize() override { this->Start(); }

  bool Query(VertexId t) override {
    if (!CanTrustCacheFor(t)) this->Invalidate();
    return this->ResumeUntil(t);
  }

 private:
  bool CanTrustCacheFor(VertexId t) const {
    if (this->IsVisited(t)) return !this->critical_deletion();
    if (this->critical_insertion()) return false;
    // The paper resumes whenever there was no critical insertion. But after a critical deletion
    // the frontier may be cut off from the root, and resuming could call a lost vertex reachable.
    return this->exhausted() || !this->critical_deletion();
  }
};

}  // namespace

std::unique_ptr<Algorithm> MakeStaticBfs(const AlgorithmContext& context, const Parameters&) {
  return std::make_unique<StaticSearch<Queue>>(context);
}
std::unique_ptr<Algorithm> MakeStaticDfs(const AlgorithmContext& context, const Parameters&) {
  return std::make_unique<StaticSearch<Stack>>(context);
}
std::unique_ptr<Algorithm> MakeCachingBfs(const AlgorithmContext& context, const Parameters&) {
  return std::make_unique<CachingSearch<Queue>>(context);
}
std::unique_ptr<Algorithm> MakeCachingDfs(const AlgorithmContext& context, const Parameters&) {
  return std::make_unique<CachingSearch<Stack>>(context);
}
std::unique_ptr<Algorithm> MakeLazyBfs(const AlgorithmContext& context, const Parameters&) {
  return std::make_unique<LazySearch<Queue>>(context);
}
std::unique_ptr<Algorithm> MakeLazyDfs(const AlgorithmContext& context, const Parameters&) {
  return std::make_unique<LazySearch<Stack>>(context);
}

}  // namespace reachd
