// Writes one benchmark workload: DIR/NAME.edges (the initial graph, "u v") and
// DIR/NAME.ops ("+ u v", "- u v", "? v"). The source is always vertex 0. No workload
// holds a parallel edge or deletes an absent one. Equal arguments give equal bytes.
//
//   reach-generate NAME DIR [SEED]
//
// With "-pairs" at the end of NAME, it writes the pair form: each query is "? u v", where u is the
// vertex of the query before it, and 0 for the first.
//
// Besides the fixed names, NAME can be "sweep-DENSITY-INSERTS-QUERIES": the paper's recipe for
// random graphs, with the percentage of insertions among updates and of queries among operations.

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

namespace {

using Vertex = uint32_t;
using Edge = std::pair<Vertex, Vertex>;

uint64_t rng_state = 1;
uint64_t NextRandom() {  // SplitMix64
  uint64_t z = rng_state += 0x9e3779b97f4a7c15;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}
Vertex Below(uint64_t n) { return static_cast<Vertex>(NextRandom() % n); }
template <class T>
void Shuffle(std::vector<T>& items) {
  for (size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[Below(i)]);
}
uint64_t Key(Edge e) { return uint64_t{e.first} << 32 | e.second; }

// Tracks the live edges and writes each change: to .edges before Start(), to .ops after.
class Writer {
 public:
  Writer(const std::string& stem, bool pairs)
      : edges_(Open(stem + ".edges")), ops_(Open(stem + ".ops")), pairs_(pairs) {}
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  ~Writer() {
    if (std::fclose(edges_) != 0 || std::fclose(ops_) != 0) {
      std::perror("cannot write the workload");
      std::exit(1);
    }
  }
  void Start() { started_ = true; }
  bool Insert(Edge e) {
    if (e.first == e.second || !positions_.emplace(Key(e), size()).second) return false;
    live_.push_back(e);
    std::fprintf(started_ ? ops_ : edges_, started_ ? "+ %u %u\n" : "%u %u\n", e.first, e.second);
    return true;
  }
  Edge DeleteAt(size_t index) {
    const Edge e = live_[index];
    live_[index] = live_.back();
    positions_[Key(live_[index])] = index;
    live_.pop_back();
    positions_.erase(Key(e));
    std::fprintf(ops_, "- %u %u\n", e.first, e.second);
    return e;
  }
  Edge DeleteRandom() { return DeleteAt(Below(size())); }
  void Delete(Edge e) { DeleteAt(positions_.at(Key(e))); }
  void Query(Vertex v) {
    if (pairs_) {
      std::fprintf(ops_, "? %u %u\n", std::exchange(last_asked_, v), v);
    } else {
      std::fprintf(ops_, "? %u\n", v);
    }
  }
  size_t size() const { return live_.size(); }
  Edge at(size_t index) const { return live_[index]; }

 private:
  static FILE* Open(const std::string& path) {
    FILE* file = std::fopen(path.c_str(), "w");
    if (file == nullptr) {
      std::perror(path.c_str());
      std::exit(1);
    }
    return file;
  }
  FILE* edges_;
  FILE* ops_;
  const bool pairs_;
  Vertex last_asked_ = 0;
  bool started_ = false;
  std::vector<Edge> live_;
  std::unordered_map<uint64_t, size_t> positions_;
};

void InsertNew(Writer& out, const std::function<Edge()>& draw) {
  while (!out.Insert(draw())) {
  }
}

// Inserts, deletes and queries, equally likely, in runs of ten.
void Churn(Writer& out, size_t ops, const std::function<Edge()>& draw,
           const std::function<Vertex()>& ask) {
  out.Start();
  for (size_t done = 0; done < ops; done += 10) {
    const Vertex kind = Below(3);
    for (int i = 0; i < 10; ++i) {
      if (kind == 0) InsertNew(out, draw);
      if (kind == 1) out.DeleteRandom();
      if (kind == 2) out.Query(ask());
    }
  }
}

// G(n, m). The source gets 16 out-edges, so that it reaches something in sparse graphs.
void ErdosRenyi(Writer& out, Vertex n, double density, size_t ops) {
  const auto draw = [n] { return Edge{Below(n), Below(n)}; };
  while (out.size() < 16) out.Insert({0, Below(n)});
  while (out.size() < static_cast<size_t>(n * density)) out.Insert(draw());
  Churn(out, ops, draw, [n] { return Below(n); });
}

// G(n, m) with 100,000 vertices and as many operations, mixed in runs of ten.
void Sweep(Writer& out, double density, Vertex insert_percent, Vertex query_percent) {
  constexpr Vertex kVertices = 100'000;
  ErdosRenyi(out, kVertices, density, 0);
  for (size_t done = 0; done < kVertices; done += 10) {
    const bool query = Below(100) < query_percent;
    const bool insert = Below(100) < insert_percent;
    for (int i = 0; i < 10; ++i) {
      if (query) {
        out.Query(Below(kVertices));
      } else if (insert || out.size() == 0) {
        InsertNew(out, [] { return Edge{Below(kVertices), Below(kVertices)}; });
      } else {
        out.DeleteRandom();
      }
    }
  }
}

// Stochastic Kronecker (R-MAT) graph on 2^17 vertices whose edges are short-lived.
void Kronecker(Writer& out, size_t edges, size_t ops) {
  const auto draw = [] {
    Edge e{0, 0};
    for (int bit = 0; bit < 17; ++bit) {
      const Vertex p = Below(100);  // quadrants: 45, 22, 22, 11 percent
      e.first = e.first << 1 | (p >= 67);
      e.second = e.second << 1 | ((p >= 45 && p < 67) || p >= 89);
    }
    return e;
  };
  while (out.size() < edges) out.Insert(draw());
  Churn(out, ops, draw, [] { return Below(1 << 17); });
}

// A synthetic hyperlink history: grows from one edge by preferential attachment, 73 percent
// insertions, and most deletions hit young edges.
void Hyperlinks(Writer& out, Vertex n, size_t updates) {
  out.Insert({0, 1});
  out.Start();
  for (Vertex v = 2; v < 32; ++v) out.Insert({0, v});
  for (size_t i = 0; i < updates; ++i) {
    const Vertex pages = 64 + static_cast<Vertex>(uint64_t{n - 64} * i / updates);
    if (Below(100) < 73 || out.size() < 1000) {
      InsertNew(out, [&] {
        return Edge{Below(pages), Below(4) ? out.at(Below(out.size())).second : Below(pages)};
      });
    } else if (Below(4)) {
      out.DeleteAt(out.size() - 1 - Below(out.size() / 20));
    } else {
      out.DeleteRandom();
    }
    if (i % 4 == 0) out.Query(Below(pages));
  }
}

// A street grid with the source in a corner: deep trees. Streets close and reopen.
void Grid(Writer& out, Vertex side, size_t rounds) {
  std::vector<Edge> closed;
  for (Vertex v = 0; v < side * side; ++v) {
    for (const Vertex w : {v % side + 1 < side ? v + 1 : v, v / side + 1 < side ? v + side : v}) {
      for (const Edge& e : {Edge{v, w}, Edge{w, v}}) {
        if (v == w) continue;
        if (v > 4 * side && Below(100) < 30) {
          closed.push_back(e);
        } else {
          out.Insert(e);
        }
      }
    }
  }
  out.Start();
  for (size_t i = 0; i < rounds; ++i) {
    Edge& slot = closed[Below(closed.size())];
    out.Insert(slot);
    slot = out.DeleteRandom();
    out.Query(Below(side * side));
  }
}

// A large network hangs from the source by one uplink, which is replaced again and again
// (new one first), so the reachable set hardly changes.
void Failover(Writer& out, Vertex n, size_t rounds) {
  for (Vertex v = 1; v < n; ++v) out.Insert({v, v + 1 < n ? v + 1 : 1});
  while (out.size() < size_t{4} * n) out.Insert({1 + Below(n - 1), 1 + Below(n - 1)});
  out.Insert({0, 1});
  out.Start();
  for (size_t i = 0; i < rounds; ++i) {
    InsertNew(out, [n] { return Edge{0, 1 + Below(n - 1)}; });
    out.DeleteAt(out.size() - 2);
    out.Query(Below(n + n / 4));
  }
}

// The same network, but its only uplink goes down and up: every round flips every vertex.
void Outage(Writer& out, Vertex n, size_t rounds) {
  for (Vertex v = 1; v < n; ++v) out.Insert({v, v + 1 < n ? v + 1 : 1});
  while (out.size() < size_t{4} * n) out.Insert({1 + Below(n - 1), 1 + Below(n - 1)});
  out.Insert({0, 1});
  out.Start();
  for (size_t i = 0; i < rounds; ++i) {
    out.DeleteAt(out.size() - 1);
    out.Query(Below(n));
    out.Insert({0, 1});
    out.Query(Below(n));
  }
}

// The source points at n leaves and each leaf at vertex 1; then the edges go, in random order.
void Hub(Writer& out, Vertex n) {
  std::vector<Edge> edges;
  for (Vertex v = 2; v < n; ++v) edges.insert(edges.end(), {{0, v}, {v, 1}});
  Shuffle(edges);
  for (const Edge& e : edges) out.Insert(e);
  out.Start();
  while (out.size() > 0) {
    out.DeleteRandom();
    out.Query(Below(2) ? 1 : Below(n));
  }
}

// A deep acyclic graph: a history in which a commit points at its parents, and the source at the
// tip of each branch. Branches leave the first one, and are merged into it or given up.
void Commits(Writer& out, Vertex initial, Vertex further) {
  struct Branch {
    Vertex tip = 1;
    std::vector<Edge> unmerged;
  };
  std::vector<Branch> branches(32);
  for (Vertex commit = 2; commit < initial + further; ++commit) {
    const bool started = commit >= initial;
    if (commit == initial) {
      for (const Branch& branch : branches) out.Insert({0, branch.tip});
      out.Start();
    }
    Branch& trunk = branches[0];
    Branch& side = branches[1 + Below(branches.size() - 1)];
    const Vertex event = Below(100);
    const bool merges = event < 10 && !side.unmerged.empty();
    Branch& grown = merges || event >= 70 ? trunk : side;
    if (started && event >= 10 && event < 12) {
      for (const Edge& e : std::exchange(side.unmerged, {})) out.Delete(e);
    }
    const Vertex parent = &grown == &side && side.unmerged.empty() ? trunk.tip : grown.tip;
    out.Insert({commit, parent});
    if (&grown == &side) side.unmerged.emplace_back(commit, parent);
    if (merges) {
      out.Insert({commit, side.tip});
      side.unmerged.clear();
    }
    const Vertex old_tip = std::exchange(grown.tip, commit);
    if (!started) continue;
    out.Insert({0, commit});
    out.Delete({0, old_tip});
    out.Query(1 + Below(commit));
  }
}

// A wide acyclic graph: a package depends on older ones, mostly on those that are popular already,
// and the source on some of the newest. Half of the queries are about popular ones.
void Packages(Writer& out, Vertex n, size_t ops) {
  const auto popular = [&out] { return out.at(Below(out.size())).second; };
  const auto older_than = [&](Vertex package) {
    const Vertex liked = out.size() > 0 && Below(4) > 0 ? popular() : package;
    return liked < package ? liked : 1 + Below(package - 1);
  };
  for (Vertex package = 2; package < n; ++package) {
    for (Vertex count = Below(11); count > 0; --count) out.Insert({package, older_than(package)});
  }
  for (int i = 0; i < 64; ++i) out.Insert({0, n - 1 - Below(n / 10)});
  const auto dependency = [&] {
    const Vertex package = 2 + Below(n - 2);
    return Edge{package, older_than(package)};
  };
  Churn(out, ops, dependency, [&] { return Below(2) ? popular() : Below(n); });
}

const std::map<std::string, void (*)(Writer&)> kWorkloads = {
    {"er-1.25", [](Writer& w) { ErdosRenyi(w, 100'000, 1.25, 300'000); }},
    {"er-2.5", [](Writer& w) { ErdosRenyi(w, 100'000, 2.5, 1'000'000); }},
    {"er-5", [](Writer& w) { ErdosRenyi(w, 100'000, 5, 1'000'000); }},
    {"er-20", [](Writer& w) { ErdosRenyi(w, 100'000, 20, 1'000'000); }},
    {"er-1m", [](Writer& w) { ErdosRenyi(w, 1'000'000, 5, 1'000'000); }},
    {"er-10m", [](Writer& w) { ErdosRenyi(w, 10'000'000, 5, 1'000'000); }},
    {"kronecker", [](Writer& w) { Kronecker(w, 600'000, 3'000'000); }},
    {"hyperlinks", [](Writer& w) { Hyperlinks(w, 100'000, 1'600'000); }},
    {"grid", [](Writer& w) { Grid(w, 400, 30'000); }},
    {"failover", [](Writer& w) { Failover(w, 100'000, 500); }},
    {"outage", [](Writer& w) { Outage(w, 100'000, 200); }},
    {"hub", [](Writer& w) { Hub(w, 200'000); }},
    {"commits", [](Writer& w) { Commits(w, 100'000, 30'000); }},
    {"packages", [](Writer& w) { Packages(w, 200'000, 1'000'000); }},
};

}  // namespace

int main(int argc, char** argv) {
  std::string name = argc >= 3 ? argv[1] : "";
  const bool pairs = name.ends_with("-pairs");
  if (pairs) name.erase(name.rfind('-'));
  double density = 0;
  Vertex inserts = 0;
  Vertex queries = 0;
  const bool sweep =
      std::sscanf(name.c_str(), "sweep-%lf-%u-%u", &density, &inserts, &queries) == 3 &&
      density > 0 && density <= 1000;
  if (!sweep && !kWorkloads.contains(name)) {
    std::fputs(
        "usage: reach-generate NAME[-pairs] DIR [SEED]\nnames: sweep-DENSITY-INSERTS-QUERIES",
        stderr);
    for (const auto& workload : kWorkloads) std::fprintf(stderr, " %s", workload.first.c_str());
    std::fputs("\n", stderr);
    return 2;
  }
  if (argc > 3) rng_state = std::strtoull(argv[3], nullptr, 10);
  Writer out(std::string(argv[2]) + "/" + argv[1], pairs);
  if (sweep) {
    Sweep(out, density, inserts, queries);
  } else {
    kWorkloads.at(name)(out);
  }
}
