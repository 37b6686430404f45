// The beam's rounded table: a position's slots side by side, as floats. Every x86-64 and ARM64
// processor can add and compare four of them at once, but compilers do not see it in a plain loop.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace tusq {

#if defined(__GNUC__)
using Lanes = float __attribute__((vector_size(16)));
using LaneBits = int32_t __attribute__((vector_size(16)));
inline Lanes larger(Lanes left, Lanes right) { return left > right ? left : right; }
inline Lanes masked(Lanes lanes, int32_t mask) { return Lanes(LaneBits(lanes) & mask); }
#else
using Lanes = float;
inline Lanes larger(Lanes left, Lanes right) { return std::max(left, right); }
inline Lanes masked(Lanes lanes, int32_t mask) { return mask ? lanes : 0; }
#endif

constexpr size_t N_LANES = sizeof(Lanes) / sizeof(float);

inline Lanes lanes_at(const float* values) {
    Lanes lanes;
    std::memcpy(&lanes, values, sizeof lanes);
    return lanes;
}

// `size` is a multiple of 4, and not 0.
inline float largest_of(const float* values, size_t size) {
    Lanes best = lanes_at(values);
    for (size_t at = N_LANES; at < size; at += N_LANES) best = larger(best, lanes_at(values + at));
    float each[N_LANES];
    std::memcpy(each, &best, sizeof best);
    return *std::max_element(each, each + N_LANES);
}

template <size_t WIDTH, typename Cell>
void add_up_some(const Cell* cells, size_t size, const float* table, size_t stride, float* out) {
    Lanes bests[WIDTH / N_LANES] = {}, sums[WIDTH / N_LANES] = {};
    int32_t row = -1;
    for (const Cell* cell = cells; cell < cells + size; row = cell++->row) {
        const float* values = table + cell->position * stride;
        int32_t same = -int32_t(cell->row == row);
        for (size_t part = 0; part < WIDTH / N_LANES; ++part) {
            sums[part] += masked(bests[part], ~same);
            Lanes worths = larger(lanes_at(values + part * N_LANES) + cell->utility, Lanes{});
            bests[part] = larger(masked(bests[part], same), worths);
        }
    }
    for (size_t part = 0; part < WIDTH / N_LANES; ++part) sums[part] += bests[part];
    std::memcpy(out, sums, sizeof sums);
}

// For each of `stride` slots, a multiple of 4: the sum over the rows of the best of an item's cells.
// A row gives at least 0.
template <typename Cell>
void add_up_lanes(const Cell* cells, size_t size, const float* table, size_t stride, float* out) {
    for (size_t first = 0; first < stride; first += 16) {
        switch (stride - first) {
            case 4: return add_up_some<4>(cells, size, table + first, stride, out + first);
            case 8: return add_up_some<8>(cells, size, table + first, stride, out + first);
            case 12: return add_up_some<12>(cells, size, table + first, stride, out + first);
            default: add_up_some<16>(cells, size, table + first, stride, out + first);
        }
    }
}

}  // namespace tusq
