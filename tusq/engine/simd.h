// AVX-512 versions of the hottest passes, for chains with 32-bit utilities. Each does what the
// Cython function of the same name does, 16 cells at a time, and is called only if has_simd().
// Other compilers and processors get empty bodies, and has_simd() is false.
//
// Every column has 16 cells of padding, so whole vectors may be read and written past its end.
#pragma once

#include <cstddef>
#include <cstdint>

namespace tusq {

// An extension in one row: from its first cell there to the row's end.
struct Span {
    int32_t first;
    int32_t end;
    int64_t sru;  // in this row
};

// A chain's columns. `itemsets` and `i_prefixes` are null where all itemsets have one item.
struct Columns {
    int32_t* slots;
    int32_t* rows;
    int32_t* places;
    int32_t* parts;
    int32_t* itemsets;
    int32_t* utilities;
    int32_t* s_prefixes;
    int32_t* i_prefixes;
    int32_t* rests;
};

// The last promising place in row r is places[r * stride]. Null means that every place is.
struct Cutoffs {
    const int32_t* places;
    std::ptrdiff_t stride;

    int32_t in_row(int32_t row) const { return places ? places[row * stride] : INT32_MAX; }
};

}  // namespace tusq

#if defined(__x86_64__) && defined(__GNUC__) && defined(__linux__)

#pragma GCC diagnostic push
#ifndef __clang__  // GCC 12 warns about its own intrinsics
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop

#define TUSQ_AVX512 __attribute__((target("avx512f,avx512cd,popcnt"))) inline

namespace tusq::simd {

using Lanes = __m512i;
using Mask = __mmask16;

constexpr int N_LANES = 16;
constexpr int COPY_BITS = 3;  // as in _qmatrix.pxd

inline bool has_simd() {
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd");
}

TUSQ_AVX512 Lanes all(int32_t value) { return _mm512_set1_epi32(value); }

TUSQ_AVX512 Lanes load(const int32_t* cells) { return _mm512_loadu_si512(cells); }

TUSQ_AVX512 Lanes lane(Lanes values, int index) {
    return _mm512_permutexvar_epi32(all(index), values);
}

TUSQ_AVX512 Mask first_lanes(std::ptrdiff_t count) {
    return count >= N_LANES ? Mask(0xFFFF) : Mask((1u << count) - 1);
}

// Compressing in a register and then storing is many times faster on AMD than vpcompressd to memory.
TUSQ_AVX512 void put(int32_t* cells, Mask kept, Lanes values) {
    _mm512_storeu_si512(cells, _mm512_maskz_compress_epi32(kept, values));
}

// `caps` has three bytes of padding.
TUSQ_AVX512 Lanes caps_of(Lanes items, Mask valid, const uint8_t* caps) {
    const Lanes words = _mm512_mask_i32gather_epi32(_mm512_setzero_si512(), valid, items, caps, 1);
    return _mm512_and_si512(words, all(0xFF));
}

// Lane i gets lane i - N, and the first N lanes come from the end of `fill`.
template <int N>
TUSQ_AVX512 Lanes from_earlier(Lanes values, Lanes fill) {
    return _mm512_alignr_epi32(values, fill, N_LANES - N);
}

template <int N>
TUSQ_AVX512 Lanes from_later(Lanes values, Lanes fill) {
    return _mm512_alignr_epi32(fill, values, N);
}

// For each lane, the largest of `floor` and the lanes before it.
TUSQ_AVX512 Lanes max_before(Lanes values, Lanes floor) {
    values = from_earlier<1>(values, floor);
    values = _mm512_max_epi32(values, from_earlier<1>(values, floor));
    values = _mm512_max_epi32(values, from_earlier<2>(values, floor));
    values = _mm512_max_epi32(values, from_earlier<4>(values, floor));
    return _mm512_max_epi32(values, from_earlier<8>(values, floor));
}

// Copies the kept cells' columns that do not depend on the pattern.
TUSQ_AVX512 void copy_cells(const Columns& from, std::ptrdiff_t cell, Mask kept, const Columns& to,
                            std::ptrdiff_t n_cells) {
    put(to.slots + n_cells, kept, load(from.slots + cell));
    put(to.rows + n_cells, kept, load(from.rows + cell));
    put(to.places + n_cells, kept, load(from.places + cell));
    put(to.parts + n_cells, kept, load(from.parts + cell));
    put(to.utilities + n_cells, kept, load(from.utilities + cell));
    if (from.itemsets) put(to.itemsets + n_cells, kept, load(from.itemsets + cell));
}

TUSQ_AVX512 Lanes if_promising(Lanes prefixes, Lanes places, int32_t cutoff) {
    return _mm512_mask_mov_epi32(all(INT32_MIN), _mm512_cmple_epi32_mask(places, all(cutoff)), prefixes);
}

// The latest instance before each cell: its utility, its itemset, and the best one before it.
struct Latest {
    Lanes utility, itemset, best_before;
};

// `carried` holds the latest instance of the row's earlier vectors in every lane.
TUSQ_AVX512 Latest latest_among(Mask instances, Lanes below, const Latest& cells, const Latest& carried) {
    // The highest instance bit below each lane. With none it is -1, which picks from `carried`.
    const Lanes index = _mm512_sub_epi32(
        all(31), _mm512_lzcnt_epi32(_mm512_and_si512(all(instances), below)));
    return {_mm512_permutex2var_epi32(cells.utility, index, carried.utility),
            _mm512_permutex2var_epi32(cells.itemset, index, carried.itemset),
            _mm512_permutex2var_epi32(cells.best_before, index, carried.best_before)};
}

template <bool HAS_ITEMSETS>
TUSQ_AVX512 int32_t project_spans(const Columns parent, const int32_t* prefixes, const Span* spans,
                                  int32_t n_spans, Cutoffs s_cutoffs, Cutoffs i_cutoffs,
                                  const uint8_t* caps, const Columns child) {
    const Lanes impossible = all(INT32_MIN);
    const Lanes below = _mm512_sub_epi32(
        _mm512_sllv_epi32(all(1), _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0)),
        all(1));
    const Lanes added = all(parent.slots[spans[0].first] >> COPY_BITS);
    std::ptrdiff_t n_cells = 0;
    for (const Span* span = spans; span < spans + n_spans; ++span) {
        const std::ptrdiff_t first = span->first, end = span->end;
        const int32_t row = parent.rows[first];
        const int32_t s_cutoff = s_cutoffs.in_row(row), i_cutoff = i_cutoffs.in_row(row);
        Lanes best = all(prefixes[first] + parent.utilities[first]);
        Latest carried{best, all(HAS_ITEMSETS ? parent.itemsets[first] : 0), impossible};
        for (std::ptrdiff_t cell = first + 1; cell < end; cell += N_LANES) {
            const Mask valid = first_lanes(end - cell);
            const Lanes items = _mm512_srli_epi32(load(parent.slots + cell), COPY_BITS);
            const Lanes item_caps = caps_of(items, valid, caps);
            const Mask kept = _mm512_test_epi32_mask(item_caps, item_caps);
            const Mask instances = _mm512_mask_cmpeq_epi32_mask(valid, items, added);
            const Lanes utilities = _mm512_mask_add_epi32(
                impossible, instances, load(prefixes + cell), load(parent.utilities + cell));
            const Lanes places = load(parent.places + cell);
            Lanes before = max_before(utilities, best);
            best = lane(_mm512_max_epi32(before, utilities), N_LANES - 1);
            if constexpr (HAS_ITEMSETS) {
                const Latest cells{utilities, load(parent.itemsets + cell), before};
                const Latest latest = latest_among(instances, below, cells, carried);
                carried = latest_among(instances, all(0xFFFF), cells, carried);
                // An itemset holds at most one instance. Its later cells are I-extensions of
                // that one, and S-extensions only of the ones before.
                const Mask joins = _mm512_cmpeq_epi32_mask(latest.itemset, cells.itemset);
                const Lanes here = _mm512_mask_mov_epi32(impossible, joins, latest.utility);
                put(child.i_prefixes + n_cells, kept, if_promising(here, places, i_cutoff));
                before = _mm512_mask_mov_epi32(before, joins, latest.best_before);
            }
            put(child.s_prefixes + n_cells, kept, if_promising(before, places, s_cutoff));
            copy_cells(parent, cell, kept, child, n_cells);
            n_cells += __builtin_popcount(kept);
        }
    }
    return int32_t(n_cells);
}

inline int32_t project(int, Columns parent, const int32_t* prefixes, const Span* spans, int32_t n_spans,
                       Cutoffs s_cutoffs, Cutoffs i_cutoffs, const uint8_t* caps, Columns child) {
    const auto pass = parent.itemsets ? project_spans<true> : project_spans<false>;
    return pass(parent, prefixes, spans, n_spans, s_cutoffs, i_cutoffs, caps, child);
}

// A store reaches no further than the vector just read, so compacting in place is safe.
TUSQ_AVX512 int32_t compact(int, const Columns chain, int32_t size, const uint8_t* caps) {
    std::ptrdiff_t n_cells = 0;
    for (std::ptrdiff_t cell = 0; cell < size; cell += N_LANES) {
        const Lanes items = _mm512_srli_epi32(load(chain.slots + cell), COPY_BITS);
        const Lanes item_caps = caps_of(items, first_lanes(size - cell), caps);
        const Mask kept = _mm512_test_epi32_mask(item_caps, item_caps);
        copy_cells(chain, cell, kept, chain, n_cells);
        put(chain.s_prefixes + n_cells, kept, load(chain.s_prefixes + cell));
        if (chain.itemsets) put(chain.i_prefixes + n_cells, kept, load(chain.i_prefixes + cell));
        n_cells += __builtin_popcount(kept);
    }
    return int32_t(n_cells);
}

TUSQ_AVX512 Lanes weights_under(Lanes caps, Lanes parts, Lanes utilities) {
    // A cap of 0, in a lane past the end, shifts everything out and weighs nothing.
    const Lanes shifts = _mm512_slli_epi32(_mm512_sub_epi32(caps, all(1)), 2);
    const Lanes eighths = _mm512_and_si512(_mm512_srlv_epi32(parts, shifts), all(15));
    const Lanes high = _mm512_mullo_epi32(_mm512_srli_epi32(utilities, 3), eighths);
    const Lanes low = _mm512_mullo_epi32(_mm512_and_si512(utilities, all(7)), eighths);
    return _mm512_add_epi32(high, _mm512_srli_epi32(_mm512_add_epi32(low, all(7)), 3));
}

// One doubling step of the sums from each cell to the end of its row.
template <int N>
TUSQ_AVX512 Lanes add_later(Lanes sums, Lanes rows) {
    const Mask same = _mm512_cmpeq_epi32_mask(rows, from_later<N>(rows, rows));
    return _mm512_mask_add_epi32(sums, same, sums, from_later<N>(sums, _mm512_setzero_si512()));
}

TUSQ_AVX512 int64_t measure_capped(int, const Columns chain, int32_t size, const uint8_t* caps) {
    Lanes totals = _mm512_setzero_si512(), next_rest = totals, next_row = all(-1);
    for (std::ptrdiff_t cell = (size - 1) & -N_LANES; cell >= 0; cell -= N_LANES) {
        const Lanes items = _mm512_srli_epi32(load(chain.slots + cell), COPY_BITS);
        const Lanes rows = load(chain.rows + cell);
        const Lanes weights = weights_under(caps_of(items, first_lanes(size - cell), caps),
                                            load(chain.parts + cell), load(chain.utilities + cell));
        Lanes rests = add_later<1>(weights, rows);
        rests = add_later<8>(add_later<4>(add_later<2>(rests, rows), rows), rows);
        rests = _mm512_mask_add_epi32(rests, _mm512_cmpeq_epi32_mask(rows, next_row), rests, next_rest);
        _mm512_storeu_si512(chain.rests + cell, rests);
        next_rest = lane(rests, 0);
        next_row = lane(rows, 0);
        totals = _mm512_add_epi64(totals, _mm512_maskz_mov_epi32(0x5555, weights));
        totals = _mm512_add_epi64(totals, _mm512_srli_epi64(weights, 32));
    }
    return _mm512_reduce_add_epi64(totals);
}

}  // namespace tusq::simd

#else

namespace tusq::simd {

inline bool has_simd() { return false; }
inline int32_t project(int, Columns, const int32_t*, const Span*, int32_t, Cutoffs, Cutoffs,
                       const uint8_t*, Columns) { return 0; }
inline int32_t compact(int, Columns, int32_t, const uint8_t*) { return 0; }
inline int64_t measure_capped(int, Columns, int32_t, const uint8_t*) { return 0; }

}  // namespace tusq::simd

#endif
