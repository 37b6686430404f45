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
#if TUSQ_BYTES == 32
        if constexpr (BITS == 16) {  // a shuffle of bytes stays in its half, and gives 0 for a negative number
            const Lanes bytes = (numbers & 7) * 0x202 + 0x100, is_near = ((numbers ^ lane_numbers()) & 8) == 0;
            const __m256i near = __m256i(bytes | ~(is_wanted & is_near)), far = __m256i(bytes | ~is_wanted | is_near);
            for (size_t index = 0; index < n_vectors; ++index) {
                const __m256i values = __m256i(from[index]), swapped = _mm256_permute4x64_epi64(values, 0x4E);
                to[index] = (to[index] & ~is_wanted) | Lanes(_mm256_shuffle_epi8(values, near) | _mm256_shuffle_epi8(swapped, far));
            }
            return;
        }
#endif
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

    // The largest lane or the sum of all, by halving. Given a loop, compilers may go lane by lane.
    template <typename Number, int N_BYTES, bool IS_SUM, typename Vector>
    static TUSQ_VECTOR Number folded(Vector vector) {
        if constexpr (N_BYTES > 16) {
            typedef Number Half __attribute__((vector_size(N_BYTES / 2)));
            Half low, high;
            std::memcpy(&low, &vector, sizeof low), std::memcpy(&high, reinterpret_cast<char*>(&vector) + sizeof low, sizeof high);
            return folded<Number, N_BYTES / 2, IS_SUM>(IS_SUM ? low + high : low > high ? low : high);
        } else {
            typedef uint64_t Words __attribute__((vector_size(16)));
            for (int bits = 64; bits >= int(8 * sizeof(Number)); bits /= 2) {
                const Words words = Words(vector);
                const Vector high = Vector(bits == 64 ? Words{words[1], words[0]} : words >> bits % 64);
                vector = IS_SUM ? vector + high : vector > high ? vector : high;
            }
            return vector[0];
        }
    }

    static TUSQ_VECTOR int64_t total(Sums sums) { return int64_t(folded<Sum, TUSQ_BYTES, true>(sums)); }
    static TUSQ_VECTOR int32_t largest(Lanes values) { return folded<Value, TUSQ_BYTES, false>(values); }

    static TUSQ_VECTOR std::array<int64_t, 4> totals(const Sums* sums) {
        if constexpr (BITS == 16) {  // two fit a word, and are added up together
            typedef uint64_t Words __attribute__((vector_size(TUSQ_BYTES)));
            uint64_t both[2];
            for (int pair = 0; pair < 2; ++pair) {
                const Words low = Words(sums[2 * pair]), high = Words(sums[2 * pair + 1]);
                both[pair] = folded<uint64_t, TUSQ_BYTES, true>((low << 32 | high >> 32) + ((low & ~0xFFFFFFFFull) | (high & 0xFFFFFFFF)));
            }
            return {int64_t(both[0] >> 32), uint32_t(both[0]), int64_t(both[1] >> 32), uint32_t(both[1])};
        }
        return {total(sums[0]), total(sums[1]), total(sums[2]), total(sums[3])};
    }

    static TUSQ_VECTOR Lanes lane_numbers() {
        Lanes numbers;
        for (int lane = 0; lane < N_LANES; ++lane) numbers[lane] = Value(lane);
        return numbers;
    }

    // Writes the values that are not 0 and their lanes' numbers. Returns how many.
    static TUSQ_VECTOR int compress(Lanes values, Value* kept, Value* numbers) {
#if TUSQ_BYTES == 64
        if constexpr (BITS == 16) {
            const __mmask32 mask = _mm512_test_epi16_mask(__m512i(values), __m512i(values));
            _mm512_storeu_si512(kept, _mm512_maskz_compress_epi16(mask, __m512i(values)));
            _mm512_storeu_si512(numbers, _mm512_maskz_compress_epi16(mask, __m512i(lane_numbers())));
            return __builtin_popcount(mask);
        }
#endif
        int n_kept = 0;
        for (int lane = 0; lane < N_LANES; ++lane) {
            kept[n_kept] = values[lane], numbers[n_kept] = Value(lane);
            n_kept += values[lane] != 0;
        }
        return n_kept;
    }

    // An item's code is a lane's number plus one higher bit, short of the sign. A set of items is a
    // vector with each one's bit in its lane. AVX2 looks up only bytes, so there it has a byte for
    // each lane, in both its halves.
    static constexpr bool HAS_BYTE_SETS = TUSQ_BYTES == 32 && BITS == 16;
    static constexpr int LOWEST_BIT = HAS_BYTE_SETS ? 256 : N_LANES;
    static constexpr int MOST_ITEMS = std::min(MOST_LANE_ITEMS, N_LANES * (BITS - 1 - __builtin_ctz(LOWEST_BIT)));

    static TUSQ_VECTOR void insert(Lanes& set, int32_t code) {
        const Lanes number = all(code) & Value(N_LANES - 1), bit = all(code) & Value(-N_LANES);
        if constexpr (HAS_BYTE_SETS)
            set |= (bit >> 8 & (number == (lane_numbers() & 7) * 2)) | (bit & (number == (lane_numbers() & 7) * 2 + 1));
        else set |= number == lane_numbers() ? bit : Lanes{};
    }

    static TUSQ_VECTOR Lanes is_in(Lanes set, Lanes codes) {
#if TUSQ_BYTES == 32
        if (HAS_BYTE_SETS) return (Lanes(_mm256_slli_epi16(_mm256_shuffle_epi8(__m256i(set), __m256i(codes)), 8)) & codes) > 0;
#endif
        return (shuffled(set, codes) & codes) > 0;
    }
};
