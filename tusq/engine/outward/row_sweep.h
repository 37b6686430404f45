// The slot table of one row at a time, in AVX2 registers, with a lane for each slot. _by_row.pyx
// prepares the records, and calls `sweep_rows` only where the processor has a vector path.
//
// Every possible value is 1 more than the utility, so that 0 and less mean impossible.
#pragma once

#include <algorithm>
#include <cstdint>

#include "simd.h"

namespace tusq {

constexpr int MAX_VECTORS = 4;  // of eight lanes

struct RankedCell {
    int32_t rank;      // of its item
    int32_t position;  // in its row
    int32_t utility;
};

// D_T, with each row's cells by rising rank and then one whose rank is INT32_MAX.
struct RankedRows {
    const RankedCell* cells;
    const size_t* starts;
    const int32_t* position_starts;
};

// An itemset has lane i where items only go in gaps. Otherwise it has both 2i and 2i + 1.
struct LanePattern {
    int32_t n_vectors;
    int32_t n_itemsets;
    int32_t step;            // lanes an itemset
    int32_t unit;            // over twice any row's total
    int32_t last_rank;       // of its items
    const int32_t* lacking;  // by lane: -unit for each of the itemset's items, and at least once
    const int32_t* kinds;    // by rank: where its lanes start in `members`
    const int32_t* members;  // by lane: -1 if the itemset has the item, else 0
};

// For the items of some ranks, by rank and lane.
struct LaneSums {
    int32_t first_rank;
    int32_t end_rank;
    uint32_t* worths;
    int32_t* supports;
    int32_t* largests;  // may be null
};

// Room for the lanes of a row's positions, twice, and of its items. Each has a vector to spare.
struct LaneScratch {
    int32_t* placed;
    int32_t* table;
    int32_t* bests;
    int32_t* ranks;
};

#ifdef TUSQ_HAS_VECTORS
#define TUSQ_VECTOR __attribute__((target("avx2"))) inline

template <int N, int STEP>
struct RowSweep {
    static constexpr size_t WIDTH = 8 * N;
    using Lanes = __m256i[N];

    TUSQ_VECTOR static __m256i load(const void* lanes, size_t part) {
        return _mm256_loadu_si256(static_cast<const __m256i*>(lanes) + part);
    }

    TUSQ_VECTOR static void store(void* lanes, size_t part, __m256i value) {
        _mm256_storeu_si256(static_cast<__m256i*>(lanes) + part, value);
    }

    // Straight from memory, which is cheaper than from a register.
    TUSQ_VECTOR static __m256i spread(const int32_t* value) {
        return _mm256_castps_si256(_mm256_broadcast_ss(reinterpret_cast<const float*>(value)));
    }

    // Moves each itemset's lanes to the next, or with WAY -1 to the one before. What wraps round is
    // harmless, since the last lanes belong to no itemset.
    template <int WAY>
    TUSQ_VECTOR static void shift(Lanes& lanes) {
        constexpr int WRAPPED = WAY > 0 ? (1 << STEP) - 1 : 256 - (256 >> STEP);
        __m256i sources = _mm256_sub_epi32(
            _mm256_setr_epi32(8, 9, 10, 11, 12, 13, 14, 15), _mm256_set1_epi32(WAY * STEP));
        Lanes turned;
        for (int part = 0; part < N; ++part)
            turned[part] = _mm256_permutevar8x32_epi32(lanes[part], sources);
        for (int part = 0; part < N; ++part)
            lanes[part] = _mm256_blend_epi32(turned[part], turned[(part + N - WAY) % N], WRAPPED);
    }

    // An itemset's utility at each position. Where it lacks an item, it is still a unit short.
    TUSQ_VECTOR static void place(
        const RankedCell* cell, size_t size, const LanePattern& pattern, int32_t* placed) {
        __m256i unit = _mm256_set1_epi32(pattern.unit);
        Lanes lacking;
        for (int part = 0; part < N; ++part) lacking[part] = load(pattern.lacking, part);
        for (size_t at = 0; at < size * N; at += N)
            for (int part = 0; part < N; ++part) store(placed, at + part, lacking[part]);
        for (; cell->rank <= pattern.last_rank; ++cell) {
            const int32_t* members = pattern.members + pattern.kinds[cell->rank];
            int32_t* lanes = placed + cell->position * WIDTH;
            __m256i gain = _mm256_add_epi32(spread(&cell->utility), unit);
            for (int part = 0; part < N; ++part) {
                __m256i own = _mm256_and_si256(gain, load(members, part));
                store(lanes, part, _mm256_add_epi32(load(lanes, part), own));
            }
        }
    }

    // The best instance of the itemsets before each lane's, before each position and at the end.
    TUSQ_VECTOR static void forward(
        size_t size, const int32_t* start, const int32_t* placed, int32_t* table) {
        Lanes best, ended;
        for (int part = 0; part < N; ++part) best[part] = load(start, part);
        for (size_t at = 0; at < size * N; at += N) {
            for (int part = 0; part < N; ++part) {
                store(table, at + part, best[part]);
                ended[part] = _mm256_add_epi32(best[part], load(placed, at + part));
            }
            shift<1>(ended);
            for (int part = 0; part < N; ++part)
                best[part] = _mm256_max_epi32(best[part], ended[part]);
        }
        for (int part = 0; part < N; ++part) store(table, size * N + part, best[part]);
    }

    // Adds the best instance of the other itemsets, which gives the slot table.
    TUSQ_VECTOR static void back(
        size_t size, const int32_t* end, const int32_t* placed, int32_t* table) {
        Lanes best, begun;
        for (int part = 0; part < N; ++part) best[part] = load(end, part);
        for (size_t at = size * N; at;) {
            at -= N;
            for (int part = 0; part < N; ++part) begun[part] = best[part];
            shift<-1>(begun);
            for (int part = 0; part < N; ++part) {
                begun[part] = _mm256_add_epi32(begun[part], load(placed, at + part));
                __m256i rest = _mm256_blend_epi32(best[part], begun[part], STEP == 2 ? 0xAA : 0);
                store(table, at + part, _mm256_add_epi32(load(table, at + part), rest));
                best[part] = _mm256_max_epi32(best[part], begun[part]);
            }
        }
    }

    // Lists from index 1 each item's rank and its best in each slot. Returns the last index.
    TUSQ_VECTOR static size_t find_bests(
        const RankedCell* cell, int32_t end_rank, LaneScratch scratch) {
        static constexpr int32_t KEEPS[] = {-1, 0};
        Lanes best = {};
        size_t last = 0;
        for (int32_t rank = -1; cell->rank < end_rank; ++cell) {
            size_t is_new = cell->rank != rank;
            __m256i keeps = spread(KEEPS + is_new), utility = spread(&cell->utility);
            const int32_t* values = scratch.table + cell->position * WIDTH;
            last += is_new;
            scratch.ranks[last] = rank = cell->rank;
            for (int part = 0; part < N; ++part) {
                __m256i worth = _mm256_add_epi32(load(values, part), utility);
                best[part] = _mm256_max_epi32(_mm256_and_si256(best[part], keeps), worth);
                store(scratch.bests, last * N + part, best[part]);
            }
        }
        return last;
    }

    TUSQ_VECTOR static void add_up(size_t last, LaneScratch scratch, LaneSums sums) {
        for (size_t index = 1; index <= last; ++index) {
            size_t first = size_t(scratch.ranks[index] - sums.first_rank) * N;
            for (size_t part = 0, at = first; part < N; ++part, ++at) {
                __m256i best = load(scratch.bests, index * N + part);
                __m256i holds = _mm256_cmpgt_epi32(best, _mm256_setzero_si256());
                store(sums.worths, at, _mm256_add_epi32(load(sums.worths, at), best));
                store(sums.supports, at, _mm256_sub_epi32(load(sums.supports, at), holds));
                if (sums.largests)
                    store(sums.largests, at, _mm256_max_epi32(load(sums.largests, at), best));
            }
        }
    }

    TUSQ_VECTOR static void run(RankedRows data, const int32_t* rows, size_t n_rows,
        LanePattern pattern, LaneSums sums, LaneScratch scratch, int32_t* utilities) {
        for (int32_t** lanes : {&scratch.placed, &scratch.table, &scratch.bests})
            *lanes += -reinterpret_cast<uintptr_t>(*lanes) % sizeof(__m256i) / sizeof(int32_t);
        int32_t start[WIDTH], end[WIDTH];
        for (int lane = 0; lane < int(WIDTH); ++lane) {
            start[lane] = lane < STEP ? 1 : -pattern.unit;
            end[lane] = lane / STEP == pattern.n_itemsets ? 0 : -pattern.unit;
        }
        for (size_t index = 0; index < n_rows; ++index) {
            const RankedCell* cell = data.cells + data.starts[rows[index]];
            __builtin_prefetch(data.cells + data.starts[rows[std::min(index + 2, n_rows - 1)]]);
            size_t size = data.position_starts[rows[index] + 1] - data.position_starts[rows[index]];
            place(cell, size, pattern, scratch.placed);
            forward(size, start, scratch.placed, scratch.table);
            utilities[index] = scratch.table[size * WIDTH + pattern.n_itemsets * STEP] - 1;
            while (cell->rank < sums.first_rank) ++cell;
            if (utilities[index] < 0 || cell->rank >= sums.end_rank) continue;
            back(size, end, scratch.placed, scratch.table);
            add_up(find_bests(cell, sums.end_rank, scratch), scratch, sums);
        }
    }
};

#undef TUSQ_VECTOR
#endif

// Adds some rows to the sums, and writes the pattern's own utility in each, or less than 0.
inline void sweep_rows(RankedRows data, const int32_t* rows, size_t n_rows, LanePattern pattern,
    LaneSums sums, LaneScratch scratch, int32_t* utilities) {
#ifdef TUSQ_HAS_VECTORS
    static constexpr decltype(&RowSweep<1, 1>::run) RUNS[MAX_VECTORS][2] = {
        {RowSweep<1, 1>::run, RowSweep<1, 2>::run},
        {RowSweep<2, 1>::run, RowSweep<2, 2>::run},
        {RowSweep<3, 1>::run, RowSweep<3, 2>::run},
        {RowSweep<4, 1>::run, RowSweep<4, 2>::run},
    };
    RUNS[pattern.n_vectors - 1][pattern.step - 1](
        data, rows, n_rows, pattern, sums, scratch, utilities);
#endif
}

}  // namespace tusq
