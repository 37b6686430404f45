// Operations on a vector of TUSQ_BYTES. Each has a plain form, and some a faster one for x86-64.

template <typename Value>
struct Vectors {
    static constexpr int N_LANES = TUSQ_BYTES / sizeof(Value), BITS = 8 * sizeof(Value);
    using Sum = std::conditional_t<BITS == 16, uint32_t, uint64_t>;
    typedef Value Lanes __attribute__((vector_size(TUSQ_BYTES), may_alias));
    typedef Sum Sums __attribute__((vector_size(TUSQ_BYTES)));

    static TUSQ_VECTOR Lanes all(int64_t value) { return Lanes{} + Value(value); }
    static TUSQ_VECTOR Lanes max(Lanes left, Lanes right) { return left > right ? left : right; }
    static TUSQ_VECTOR Lanes min(Lanes left, Lanes right) { return left < right ? left : right; }

    // Raises `best`, which is at least 0, to the values in the lanes that have this code.
    static TUSQ_VECTOR Lanes max_where(Lanes codes, Lanes code, Lanes best, Lanes values) {
#if TUSQ_BYTES == 64
        const __m512i a = __m512i(codes), b = __m512i(code), old = __m512i(best), met = __m512i(values);
        return Lanes(BITS == 16 ? _mm512_mask_max_epi16(old, _mm512_cmpeq_epi16_mask(a, b), old, met)
                                : _mm512_mask_max_epi32(old, _mm512_cmpeq_epi32_mask(a, b), old, met));
#endif
        return max(best, values & (codes == code));
    }

    // The lanes with those numbers, modulo N_LANES.
    static TUSQ_VECTOR Lanes shuffled(Lanes values, Lanes numbers) {
#ifdef __clang__
        Lanes picked;
        for (int lane = 0; lane < N_LANES; ++lane) picked[lane] = values[numbers[lane] & (N_LANES - 1)];
        return picked;
#else
        return __builtin_shuffle(values, numbers);
#endif
    }

    // In the lanes that are wanted, fills each vector of `to` with those lanes of one of `from`.
    static TUSQ_VECTOR void take(const Lanes* from, size_t n_vectors, Lanes numbers, Lanes is_wanted, Lanes* to) {
        for (size_t index = 0; index < n_vectors; ++index) to[index] = is_wanted ? shuffled(from[index], numbers) : to[index];
    }

    // Neighbouring lanes, which are at least 0, added in twice the width.
    static TUSQ_VECTOR Sums widened(Lanes values) {
#if TUSQ_BYTES == 64
        if (BITS == 16) return Sums(_mm512_madd_epi16(__m512i(values), __m512i(all(1))));
#elif TUSQ_BYTES == 32
        if (BITS == 16) return Sums(_mm256_madd_epi16(__m256i(values), __m256i(all(1))));
#endif
        return (Sums(values) >> BITS) + (Sums(values) << BITS >> BITS);
    }

    static TUSQ_VECTOR int64_t total(Sums sums) {
        Sum sum = 0;
        for (int lane = 0; lane < N_LANES / 2; ++lane) sum += sums[lane];
        return int64_t(sum);
    }

    static TUSQ_VECTOR int32_t largest(Lanes values) {
        Value most = 0;
        for (int lane = 0; lane < N_LANES; ++lane) most = std::max<Value>(most, values[lane]);
        return most;
    }

    // Writes the values that are not 0 and their lanes' numbers from `first`. Returns how many.
    static TUSQ_VECTOR int compress(Lanes values, int32_t first, Value* kept, Value* numbers) {
#if TUSQ_BYTES == 64
        if constexpr (BITS == 16) {
            Lanes own = all(first);
            for (int lane = 0; lane < N_LANES; ++lane) own[lane] += Value(lane);
            const __mmask32 mask = _mm512_test_epi16_mask(__m512i(values), __m512i(values));
            _mm512_storeu_si512(kept, _mm512_maskz_compress_epi16(mask, __m512i(values)));
            _mm512_storeu_si512(numbers, _mm512_maskz_compress_epi16(mask, __m512i(own)));
            return __builtin_popcount(mask);
        }
#endif
        int n_kept = 0;
        for (int lane = 0; lane < N_LANES; ++lane) {
            kept[n_kept] = values[lane], numbers[n_kept] = Value(first + lane);
            n_kept += values[lane] != 0;
        }
        return n_kept;
    }

    // A set of items is a vector with the higher bit of each one's code in that code's lane.
    static TUSQ_VECTOR void insert(Lanes& set, int32_t code) { set[code & (N_LANES - 1)] |= Value(code & -N_LANES); }
    static TUSQ_VECTOR Lanes is_in(Lanes set, Lanes codes) { return (shuffled(set, codes) & codes) != 0; }
};
