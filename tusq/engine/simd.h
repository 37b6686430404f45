// Vector versions of the hottest passes, for chains with 32-bit utilities, chosen at run time.
// Each does what the Cython function of the same name does. Its first argument is a Path other
// than NONE that best_path() allows.
//
// simd/passes.h is written once, and compiled for each set of instructions that stands beside it.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>

#include "simd/records.h"

namespace tusq::simd {

// As in _vectors.PATHS. A processor that has one path has those before it.
enum Path { NONE, AVX2, AVX512 };

}  // namespace tusq::simd

#if defined(__x86_64__) && defined(__GNUC__) && defined(__linux__)

#define TUSQ_HAS_VECTORS

#pragma GCC diagnostic push
#ifndef __clang__  // GCC 12 warns about its own intrinsics
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop

#define TUSQ_VECTOR __attribute__((target("avx2,popcnt"))) inline
namespace tusq::simd::avx2 {
#include "simd/avx2.h"
#include "simd/passes.h"
#include "simd/sums.h"
}  // namespace tusq::simd::avx2
#undef TUSQ_VECTOR

#define TUSQ_VECTOR __attribute__((target("avx512f,avx512cd,popcnt"))) inline
namespace tusq::simd::avx512 {
#include "simd/avx512.h"
#include "simd/passes.h"
}  // namespace tusq::simd::avx512
#undef TUSQ_VECTOR

// These builtins also ask whether the system saves the wider registers.
#define TUSQ_HAS(feature) __builtin_cpu_supports(feature)
#define TUSQ_ON(path, call) ((path) == AVX512 ? avx512::call : avx2::call)
#define TUSQ_ON_EITHER(call) avx2::call

#else

#define TUSQ_HAS(feature) false
#define TUSQ_ON(path, call) 0
#define TUSQ_ON_EITHER(call)

#endif

namespace tusq::simd {

inline int best_path() {
    if (!(TUSQ_HAS("avx2") && TUSQ_HAS("popcnt"))) return NONE;
    return TUSQ_HAS("avx512f") && TUSQ_HAS("avx512cd") ? AVX512 : AVX2;
}

// The first processors with AVX-512, which are those without VBMI, lower their clock to run it. There
// the AVX2 passes are about a fifth faster.
inline bool has_fast_avx512() { return TUSQ_HAS("avx512vbmi"); }

template <typename... Arguments>
int32_t project(int path, Arguments... arguments) {
    return TUSQ_ON(path, project(arguments...));
}

template <typename... Arguments>
int32_t compact(int path, Arguments... arguments) {
    return TUSQ_ON(path, compact(arguments...));
}

template <typename... Arguments>
int64_t measure_capped(int path, Arguments... arguments) {
    return TUSQ_ON(path, measure_capped(arguments...));
}

template <typename... Arguments>
void tally_capped(int, Arguments... arguments) {
    TUSQ_ON_EITHER(tally_capped(arguments...));
}

template <typename... Arguments>
void tally_spans(int, Arguments... arguments) {
    TUSQ_ON_EITHER(tally_spans(arguments...));
}

template <typename... Arguments>
void evaluate(int, Arguments... arguments) {
    TUSQ_ON_EITHER(evaluate(arguments...));
}

}  // namespace tusq::simd
