// The operations of passes.h on 16 lanes. simd.h includes this inside a namespace.

constexpr int N_LANES = 16;

// Unsigned, so that the lanes past a column's end may wrap. `max` and `is_above` read them signed.
using Lanes = uint32_t __attribute__((vector_size(64)));
using Mask = __mmask16;

TUSQ_VECTOR Lanes all(int32_t value) { return Lanes(_mm512_set1_epi32(value)); }

TUSQ_VECTOR Lanes lane_numbers() { return Lanes{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}; }

TUSQ_VECTOR Lanes load(const int32_t* cells) { return Lanes(_mm512_loadu_si512(cells)); }

TUSQ_VECTOR void store(int32_t* cells, Lanes values) { _mm512_storeu_si512(cells, __m512i(values)); }

TUSQ_VECTOR Lanes lane(Lanes values, int index) {
    return Lanes(_mm512_permutexvar_epi32(__m512i(all(index)), __m512i(values)));
}

TUSQ_VECTOR Lanes max(Lanes left, Lanes right) {
    return Lanes(_mm512_max_epi32(__m512i(left), __m512i(right)));
}

// A shift of 32 or more gives 0.
TUSQ_VECTOR Lanes shifted_right(Lanes values, Lanes shifts) {
    return Lanes(_mm512_srlv_epi32(__m512i(values), __m512i(shifts)));
}

TUSQ_VECTOR Mask is_equal(Lanes left, Lanes right) {
    return _mm512_cmpeq_epi32_mask(__m512i(left), __m512i(right));
}

TUSQ_VECTOR Mask is_above(Lanes left, Lanes right) {
    return _mm512_cmpgt_epi32_mask(__m512i(left), __m512i(right));
}

TUSQ_VECTOR Mask first_lanes(std::ptrdiff_t count) {
    return count >= N_LANES ? Mask(0xFFFF) : Mask((1u << count) - 1);
}

TUSQ_VECTOR Lanes choose(Mask mask, Lanes if_set, Lanes otherwise) {
    return Lanes(_mm512_mask_mov_epi32(__m512i(otherwise), mask, __m512i(if_set)));
}

TUSQ_VECTOR Lanes only_if(Mask mask, Lanes values) {
    return Lanes(_mm512_maskz_mov_epi32(mask, __m512i(values)));
}

// Lane i gets lane i - N. The first N lanes come from `fill`, whose lanes are all alike.
template <int N>
TUSQ_VECTOR Lanes from_earlier(Lanes values, Lanes fill) {
    return Lanes(_mm512_alignr_epi32(__m512i(values), __m512i(fill), N_LANES - N));
}

// Lane i gets lane i + N, and the last N lanes get 0.
template <int N>
TUSQ_VECTOR Lanes from_later(Lanes values) {
    return Lanes(_mm512_alignr_epi32(_mm512_setzero_si512(), __m512i(values), N));
}

// For each lane, the largest of `floor` and the lanes before it.
TUSQ_VECTOR Lanes max_before(Lanes values, Lanes floor) {
    values = from_earlier<1>(values, floor);
    values = max(values, from_earlier<1>(values, floor));
    values = max(values, from_earlier<2>(values, floor));
    values = max(values, from_earlier<4>(values, floor));
    return max(values, from_earlier<8>(values, floor));
}

// For each lane, the number of the last set lane before it, or -1.
TUSQ_VECTOR Lanes last_set_before(Mask mask) {
    const Lanes below = (all(1) << lane_numbers()) - 1;
    return 31 - Lanes(_mm512_lzcnt_epi32(__m512i(all(mask) & below)));
}

// The number of the last set lane, or -1, in every lane.
TUSQ_VECTOR Lanes last_set(Mask mask) { return 31 - Lanes(_mm512_lzcnt_epi32(__m512i(all(mask)))); }

// The lanes with those numbers. For -1 it takes `otherwise`, whose lanes are all alike.
TUSQ_VECTOR Lanes picked(Lanes values, Lanes numbers, Lanes otherwise) {
    return Lanes(_mm512_permutex2var_epi32(__m512i(values), __m512i(numbers), __m512i(otherwise)));
}

// 0 in the lanes that are not valid. `caps` has three bytes of padding.
TUSQ_VECTOR Lanes caps_of(Lanes items, Mask valid, const uint8_t* caps) {
    const __m512i none = _mm512_setzero_si512();
    return Lanes(_mm512_mask_i32gather_epi32(none, valid, __m512i(items), caps, 1)) & 0xFF;
}

// Moves the kept lanes to the front.
struct Packing {
    Mask kept;
    int n_kept;
};

TUSQ_VECTOR Packing packing_of(Mask kept) { return {kept, __builtin_popcount(kept)}; }

// Compressing in a register and then storing is many times faster on AMD than vpcompressd to memory.
TUSQ_VECTOR Lanes packed(Lanes values, Packing packing) {
    return Lanes(_mm512_maskz_compress_epi32(packing.kept, __m512i(values)));
}
