#ifndef SERVER_ALGORITHMS_FAMILIES_H_
#define SERVER_ALGORITHMS_FAMILIES_H_

#include <cstdint>
#include <memory>

#include "server/algorithms/algorithm.h"

namespace reachd {

// The parameters of all algorithms. Each reads those that catalog.cc lists for it.
struct Parameters {
  bool reverse = false;
  bool forward = true;
  double beta = 0;              // May be infinite.
  double ratio = 0;             // May be infinite.
  uint32_t ranks = UINT32_MAX;  // How many `local` may use; tests want fewer.
};

using AlgorithmFactory = std::unique_ptr<Algorithm>(const AlgorithmContext&, const Parameters&);

// local.cc
AlgorithmFactory MakeLocal;

// searches.cc
AlgorithmFactory MakeStaticBfs, MakeStaticDfs;
AlgorithmFactory MakeCachingBfs, MakeCachingDfs;
AlgorithmFactory MakeLazyBfs, MakeLazyDfs;

// simple_incremental.cc
AlgorithmFactory MakeSimpleIncremental;

// even_shiloach.cc
AlgorithmFactory MakeEvenShiloach, MakeMultiLevelEvenShiloach, MakeSimplifiedEvenShiloach;

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_FAMILIES_H_
