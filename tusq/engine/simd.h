// Which vector instructions there are. Code for them is compiled beside the code for any processor,
// and chosen at run time.
#pragma once

#if defined(__x86_64__) && defined(__GNUC__) && defined(__linux__)
#define TUSQ_HAS_VECTORS
#endif

namespace tusq {

// As in _vectors.PATHS. A processor that has one path has those before it.
enum Path { NONE, AVX2, AVX512 };

inline int best_path() {
#ifdef TUSQ_HAS_VECTORS  // the builtin also asks whether the system saves the wider registers
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vbmi2")) return AVX512;
    if (__builtin_cpu_supports("avx2")) return AVX2;
#endif
    return NONE;
}

}  // namespace tusq
