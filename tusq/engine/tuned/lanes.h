// Chooses among the builds of lane_passes.h, which is written once for vectors of any size.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <numeric>
#include <type_traits>
#include <utility>

#include "simd.h"
#include "tuned/lane_chain.h"

#ifdef TUSQ_HAS_VECTORS
#include <immintrin.h>
#endif

namespace tusq {

// These change only the speed. A *lead* is a pattern's SRU over the threshold: the higher it is,
// the more descendants gain from work on the pattern's chain.
constexpr double ROUND_PAYS_UNDER = 0.95;  // peeling goes on while it keeps this share of the items
constexpr double LEAD_TO_PROJECT = 5;      // so far ahead, no further round would end the pattern
constexpr double LEAD_TO_CLOSE = 2;        // gaps in rows are closed from this lead on,
constexpr double CLOSE_UNDER = 0.7;        // if that leaves this share of a block's columns
constexpr double LEAD_TO_CAP = 1.3;        // repeats are capped from this lead on
constexpr double CAPS_PAY_UNDER = 0.94;    // if that leaves more of the SRU than this,
constexpr int CAP_WAIT = 6;                // it is tried again only so many items later

#ifdef __GNUC__  // every x86-64 and ARM64 processor has vectors of 16 bytes
#define TUSQ_VECTOR inline
#define TUSQ_BYTES 16
namespace lanes_anywhere {
#include "tuned/lane_passes.h"
}
#endif

#ifdef TUSQ_HAS_VECTORS
#define TUSQ_VECTOR __attribute__((target("avx2"))) inline
#define TUSQ_BYTES 32
namespace lanes_avx2 {
#include "tuned/lane_passes.h"
}

#define TUSQ_VECTOR __attribute__((target("avx512bw,avx512vbmi2"))) inline
#define TUSQ_BYTES 64
namespace lanes_avx512 {
#include "tuned/lane_passes.h"
}
#endif

// Null if the compiler has no vectors.
template <typename Value>
const LanePasses* lane_passes([[maybe_unused]] int path) {
#ifdef TUSQ_HAS_VECTORS
    if (path == AVX512) return &lanes_avx512::Passes<Value>::ALL;
    if (path == AVX2) return &lanes_avx2::Passes<Value>::ALL;
#endif
#ifdef __GNUC__
    return &lanes_anywhere::Passes<Value>::ALL;
#else
    return nullptr;
#endif
}

}  // namespace tusq
