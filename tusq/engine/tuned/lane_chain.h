// A targeted chain with a vector lane for each row. _lanes.pyx says what it is for, and
// _lane_chain.pxd describes the fields of these records.
#pragma once

#include <cstdint>
#include <vector>

#include "buffer.h"

namespace tusq {

enum LaneField { CODE, CELL_UTILITY, S_INSTANCE, I_INSTANCE, ITEMSET };
constexpr int WIDEST_VECTOR = 64, MOST_LANE_ITEMS = 256, UNCAPPED = 7;  // NO_CAP of _qmatrix.pxd

struct LaneItem {
    int32_t item, code, needed_until, cap, weighed_cap;
};

struct LaneSums {
    int32_t support, largest;
    int64_t utility, sru;
};

struct LanePattern {
    int64_t threshold, most_from_a_row;
    int32_t min_support, bias;
    int32_t n_matched, wanted, owed, n_unmatched, n_spare, n_missing;
    int32_t cuts[2];
};

// A block of a parent that has some of a child's rows: those from `first` up to the next source's.
struct LaneSource {
    int32_t block, first;
};

struct LaneChain;

struct LaneScratch {
    Buffer memory;
    std::vector<LaneSums> sums;
    std::vector<LaneSource> sources;
    int64_t effort;
};

struct LanePasses {
    int32_t n_lanes, vector_bytes, lowest_bit, most_items;
    bool (*evaluate)(LaneChain&, const LanePattern&, LaneScratch&);
    bool (*extend)(const LaneChain&, int32_t, int64_t, const LanePattern&, LaneChain&, LaneScratch&);
};

inline char* aligned(Buffer& memory, size_t n_bytes) {
    const auto address = reinterpret_cast<uintptr_t>(memory.reserve(n_bytes + WIDEST_VECTOR));
    return reinterpret_cast<char*>(address + WIDEST_VECTOR - address % WIDEST_VECTOR);
}

struct LaneChain {
    const LanePasses* passes = nullptr;
    int32_t n_kinds, n_cuts, n_fields, weight_field, cap_wait;
    std::vector<LaneItem> items;
    std::vector<int32_t> starts;
    void *columns, *cuts, *figures;
    size_t n_bytes;
    Buffer memory;

    size_t n_blocks() const { return starts.size() - 1; }

    void reserve() {
        const size_t size = passes->vector_bytes, cut_bytes = n_cuts * n_blocks() * size;
        const size_t column_bytes = (size_t(starts.back()) + 1) * n_fields * size;
        n_bytes = column_bytes + cut_bytes + 3 * n_kinds * items.size() * n_blocks() * size;
        char* bytes = aligned(memory, n_bytes);
        columns = bytes, cuts = bytes + column_bytes, figures = bytes + column_bytes + cut_bytes;
    }
};

}  // namespace tusq
