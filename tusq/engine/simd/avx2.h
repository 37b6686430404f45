// The operations of passes.h on 8 lanes. simd.h includes this inside a namespace, and avx512.h
// says what each one does. Tables stand in for the instructions that AVX2 lacks.

constexpr int N_LANES = 8;

using Lanes = uint32_t __attribute__((vector_size(32)));
using Mask = Lanes;  // each lane is all ones or all zeros

TUSQ_VECTOR Lanes all(int32_t value) { return Lanes(_mm256_set1_epi32(value)); }

TUSQ_VECTOR Lanes lane_numbers() { return Lanes{0, 1, 2, 3, 4, 5, 6, 7}; }

TUSQ_VECTOR Lanes load(const int32_t* cells) {
    return Lanes(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(cells)));
}

TUSQ_VECTOR void store(int32_t* cells, Lanes values) {
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(cells), __m256i(values));
}

// Only the low three bits of each number count.
TUSQ_VECTOR Lanes permuted(Lanes values, Lanes numbers) {
    return Lanes(_mm256_permutevar8x32_epi32(__m256i(values), __m256i(numbers)));
}

TUSQ_VECTOR Lanes lane(Lanes values, int index) { return permuted(values, all(index)); }

TUSQ_VECTOR Lanes max(Lanes left, Lanes right) {
    return Lanes(_mm256_max_epi32(__m256i(left), __m256i(right)));
}

TUSQ_VECTOR Lanes shifted_right(Lanes values, Lanes shifts) {
    return Lanes(_mm256_srlv_epi32(__m256i(values), __m256i(shifts)));
}

TUSQ_VECTOR Mask is_equal(Lanes left, Lanes right) {
    return Mask(_mm256_cmpeq_epi32(__m256i(left), __m256i(right)));
}

TUSQ_VECTOR Mask is_above(Lanes left, Lanes right) {
    return Mask(_mm256_cmpgt_epi32(__m256i(left), __m256i(right)));
}

TUSQ_VECTOR Mask first_lanes(std::ptrdiff_t count) {
    return is_above(all(int32_t(count)), lane_numbers());
}

TUSQ_VECTOR unsigned bits_of(Mask mask) { return unsigned(_mm256_movemask_ps(__m256(mask))); }

// Only each lane's sign counts.
TUSQ_VECTOR Lanes choose(Mask mask, Lanes if_set, Lanes otherwise) {
    return Lanes(_mm256_blendv_ps(__m256(otherwise), __m256(if_set), __m256(mask)));
}

TUSQ_VECTOR Lanes only_if(Mask mask, Lanes values) { return mask & values; }

template <int N>
TUSQ_VECTOR Lanes from_earlier(Lanes values, Lanes fill) {
    const Lanes moved = permuted(values, lane_numbers() - N);
    return Lanes(_mm256_blend_epi32(__m256i(moved), __m256i(fill), (1 << N) - 1));
}

template <int N>
TUSQ_VECTOR Lanes from_later(Lanes values) {
    const Lanes moved = permuted(values, lane_numbers() + N);
    return Lanes(_mm256_blend_epi32(_mm256_setzero_si256(), __m256i(moved), 0xFF >> N));
}

// A lane that meets itself is unchanged, so the steps need no filling.
TUSQ_VECTOR Lanes max_before(Lanes values, Lanes floor) {
    values = max(values, Lanes(_mm256_shuffle_epi32(__m256i(values), _MM_SHUFFLE(2, 1, 0, 0))));
    values = max(values, Lanes(_mm256_shuffle_epi32(__m256i(values), _MM_SHUFFLE(1, 0, 1, 0))));
    values = max(values, permuted(values, Lanes{0, 1, 2, 3, 3, 3, 3, 3}));
    return max(from_earlier<1>(values, floor), floor);
}

// For each of the 256 masks, eight lane numbers of four bits. 15 stands for -1.
using Table = std::array<uint32_t, 256>;

inline constexpr Table SET_LANES = [] {
    Table table{};
    for (unsigned bits = 0; bits < table.size(); ++bits)
        for (unsigned number = N_LANES; number--;)
            if (bits >> number & 1) table[bits] = table[bits] << 4 | number;
    return table;
}();

inline constexpr Table LAST_SET_BEFORE = [] {
    Table table{};
    for (unsigned bits = 0; bits < table.size(); ++bits)
        for (unsigned number = 0, last = 15; number < N_LANES; ++number) {
            table[bits] |= last << 4 * number;
            if (bits >> number & 1) last = number;
        }
    return table;
}();

TUSQ_VECTOR Lanes last_set_before(Mask mask) {
    const Lanes on_top = all(int32_t(LAST_SET_BEFORE[bits_of(mask)])) << (28 - 4 * lane_numbers());
    return Lanes(_mm256_srai_epi32(__m256i(on_top), 28));
}

TUSQ_VECTOR Lanes last_set(Mask mask) { return all(30 - __builtin_clz(bits_of(mask) << 1 | 1)); }

TUSQ_VECTOR Lanes picked(Lanes values, Lanes numbers, Lanes otherwise) {
    return choose(numbers, otherwise, permuted(values, numbers));
}

// The four bytes at each of N offsets. Plain loads beat the gather instruction on AMD, and by far
// on the many Intel processors whose microcode slows it down against Downfall.
template <int N = N_LANES, int FIRST = 0>
TUSQ_VECTOR __m256i words_at(const uint8_t* bytes, const volatile uint32_t* offsets) {
    if constexpr (N == 1) {
        int32_t word;
        std::memcpy(&word, bytes + offsets[FIRST], sizeof word);
        return _mm256_set1_epi32(word);
    } else {
        constexpr int MIDDLE = FIRST + N / 2;
        const __m256i low = words_at<N / 2, FIRST>(bytes, offsets);
        const __m256i high = words_at<N / 2, MIDDLE>(bytes, offsets);
        return _mm256_blend_epi32(high, low, (1 << MIDDLE) - 1);
    }
}

TUSQ_VECTOR Lanes caps_of(Lanes items, Mask valid, const uint8_t* caps) {
    // Read back from memory, as `volatile` ensures, the lanes cost less than if they were extracted.
    alignas(Lanes) uint32_t offsets[N_LANES];
    store(reinterpret_cast<int32_t*>(offsets), items & valid);
    return Lanes(words_at(caps, offsets)) & valid & 0xFF;
}

struct Packing {
    Lanes numbers;
    int n_kept;
};

TUSQ_VECTOR Packing packing_of(Mask kept) {
    const unsigned bits = bits_of(kept);
    return {all(int32_t(SET_LANES[bits])) >> 4 * lane_numbers(), __builtin_popcount(bits)};
}

TUSQ_VECTOR Lanes packed(Lanes values, Packing packing) { return permuted(values, packing.numbers); }
