// Eight floats that are added and compared at once. Every x86-64 and ARM64 processor can do that in
// two registers, but compilers do not see it in a plain loop.
#pragma once

#include <algorithm>
#include <cstring>

namespace tusq {

#if defined(__GNUC__)
using Quad = float __attribute__((vector_size(16)));
inline Quad larger(Quad left, Quad right) { return left > right ? left : right; }
#else
using Quad = float;
inline Quad larger(Quad left, Quad right) { return std::max(left, right); }
#endif

// For each lane, the sum over the rows of the best value in each, or of 0 if that is more.
class LaneSums {
public:
    // `is_same` is 1 if the row is that of the last call, and otherwise 0.
    void take(const float* values, float utility, float is_same) {
        for (int part = 0; part < N_PARTS; ++part) {
            Quad value;
            std::memcpy(&value, values + part * (8 / N_PARTS), sizeof value);
            sums_[part] += bests_[part] * (1 - is_same);
            bests_[part] = larger(bests_[part] * is_same, value + utility);
        }
    }

    void store(float* out) {
        for (int part = 0; part < N_PARTS; ++part) sums_[part] += bests_[part];
        std::memcpy(out, sums_, sizeof sums_);
    }

private:
    static constexpr int N_PARTS = 8 * sizeof(float) / sizeof(Quad);
    Quad bests_[N_PARTS] = {}, sums_[N_PARTS] = {};
};

}  // namespace tusq
