// The slot table of one row, with a vector lane for each slot. _slots.pyx prepares the records.
//
// A pattern of k itemsets takes k + 1 lanes, in as many vectors (*parts*) as that needs. Each
// position has them twice: lane a of the first is gap a, and of the second is itemset a.
// row_passes.h is written once, and compiled for AVX2 and for any processor.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <utility>

#include "simd.h"

namespace tusq {

// _slots.pxd describes the fields of these records.
template <typename Value>
struct Cell {
    int32_t position;
    Value utility;
};

struct ItemRun {
    int32_t item, first, end;
    float peak;
};

struct Reach {
    int32_t first, last;
};

struct RowTable {
    const void* cells;
    int64_t least;
    bool has_itemsets;
    int32_t n_itemsets, n_parts, n_steps;
    const int32_t* kinds;
    const void* members;
    int32_t size;
    const Reach *steps, *spans;
    void* memory;
    int32_t* reaches;
    int (*spend)(void*, int64_t);
    void* spender;
    int64_t best, utility;
};

using Read = void (*)(const RowTable*, const ItemRun*, size_t, const int32_t*, void*);

struct RowPasses {
    int32_t n_lanes;
    int (*fill)(RowTable*, const ItemRun*, size_t);
    Read add_exact, add_bounds, list_bounds;
};

constexpr int N_ROW_ARRAYS = 8;  // in `memory`, each with a vector for each part and position
enum Figure { UTILITY, SUPPORT, GAIN, REPEAT_GAIN, N_FIGURES, LARGEST = GAIN };

template <typename Value, int N>
struct VectorOf {
#ifdef __GNUC__
    typedef Value Type __attribute__((vector_size(N * sizeof(Value))));
#endif
};

template <typename Value>
struct VectorOf<Value, 1> {
    using Type = Value;
};

#ifdef __GNUC__
#define TUSQ_INLINED __attribute__((always_inline))
#else
#define TUSQ_INLINED
#endif

#define TUSQ_VECTOR inline
namespace any_processor {
#include "outward/row_passes.h"
}
#undef TUSQ_VECTOR

#ifdef TUSQ_HAS_VECTORS
#define TUSQ_VECTOR __attribute__((target("avx2"))) inline
namespace with_avx2 {
#include "outward/row_passes.h"
}
#undef TUSQ_VECTOR
#endif

inline RowPasses row_passes(bool is_wide, bool has_vector_path) {
#ifdef TUSQ_HAS_VECTORS
    if (has_vector_path)
        return is_wide ? with_avx2::Passes<int64_t, 4>::all() : with_avx2::Passes<int32_t, 8>::all();
#endif
#ifdef __GNUC__  // every x86-64 and ARM64 processor has four lanes of 32 bits
    if (!is_wide) return any_processor::Passes<int32_t, 4>::all();
#endif
    return is_wide ? any_processor::Passes<int64_t, 1>::all() : any_processor::Passes<int32_t, 1>::all();
}

}  // namespace tusq
