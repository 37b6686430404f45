// The passes of row_table.h, for N lanes of one type. It includes this inside a namespace.

template <typename Value, int N>
struct Passes {
    using Lanes = typename VectorOf<Value, N>::Type;

    // A row's gains cannot lift this to `least`, and three of it and the row's losses still fit.
    static constexpr Value IMPOSSIBLE = std::numeric_limits<Value>::min() / 4;

    TUSQ_VECTOR static Lanes each(Value value) { return Lanes{} + value; }

    TUSQ_VECTOR static Lanes max(Lanes left, Lanes right) { return left > right ? left : right; }

    TUSQ_VECTOR static Lanes min(Lanes left, Lanes right) { return left < right ? left : right; }

    TUSQ_VECTOR static Value lane(const Lanes& lanes, int32_t index) {
        return reinterpret_cast<const Value*>(&lanes)[index];
    }

    // The N lanes from number FIRST on, of two vectors laid end to end.
    template <int FIRST, size_t... I>
    TUSQ_VECTOR static Lanes across(Lanes low, Lanes high, std::index_sequence<I...>) {
        if constexpr (N == 1) return FIRST ? high : low;
#ifdef __clang__
        else return __builtin_shufflevector(low, high, (FIRST + I)...);
#elif defined(__GNUC__)
        else return __builtin_shuffle(low, high, Lanes{Value(FIRST + I)...});
#endif
    }

    template <size_t... I>
    TUSQ_VECTOR static Lanes numbers(std::index_sequence<I...>) { return Lanes{Value(I)...}; }

    static constexpr std::make_index_sequence<N> LANES{};

    struct Slots {
        Lanes gaps, insides;
    };

    // One part's arrays, by position. Lane a is about itemset a, or the gap before it.
    struct Part {
        Slots* table;
        Lanes* placed;   // the itemset's utility
        Lanes* befores;  // the best instance of the itemsets before a, one step earlier
        Lanes* afters;   // the same of a and those after it, one step later
        Lanes* passed;   // the instances with an itemset here, as the latest sweep hands them on
        Lanes* suffixes;
        Value* seeds;

        TUSQ_VECTOR Part(const RowTable& row, int32_t part) {
            const size_t size = row.size;
            Lanes* memory = static_cast<Lanes*>(row.memory) + part * size * N_ROW_ARRAYS;
            table = reinterpret_cast<Slots*>(memory);
            placed = memory + 2 * size, befores = memory + 3 * size, passed = memory + 4 * size;
            afters = memory + 5 * size, suffixes = memory + 6 * size;
            seeds = reinterpret_cast<Value*>(memory + 7 * size);
        }
    };

    // Uses the table to add up, for each itemset, its utility and how many of its items are missing.
    TUSQ_VECTOR static void add_own(const RowTable& row, int32_t part, const ItemRun* runs, size_t n_runs) {
        const auto* cells = static_cast<const Cell<Value>*>(row.cells);
        const Lanes* members = static_cast<const Lanes*>(row.members) + part;
        const Lanes sizes = members[0];
        Slots* sums = Part(row, part).table;
        for (int32_t at = 0, size = row.size; at < size; ++at)
            sums[at].gaps = Lanes{}, sums[at].insides = sizes;
        for (const ItemRun* run = runs; run < runs + n_runs; ++run) {
            const Lanes has_item = members[row.kinds[run->item] * row.n_parts];
            for (auto *cell = cells + run->first, *end = cells + run->end; cell < end; ++cell) {
                Slots& sum = sums[cell->position];
                sum.gaps += has_item & cell->utility;
                sum.insides += has_item;
            }
        }
    }

    TUSQ_VECTOR static Lanes placed_by(const Slots& sum) {
        return sum.insides == 0 ? sum.gaps : each(IMPOSSIBLE);
    }

    // Fills `placed`, and empties the table.
    TUSQ_VECTOR static void place(const RowTable& row, const ItemRun* runs, size_t n_runs) {
        for (int32_t part = 0; part < row.n_parts; ++part) {
            const Part own(row, part);
            add_own(row, part, runs, n_runs);
            for (int32_t at = 0, size = row.size; at < size; ++at) {
                own.placed[at] = placed_by(own.table[at]);
                own.table[at].gaps = own.table[at].insides = each(IMPOSSIBLE);
            }
        }
    }

    // The commonest case, one part and no window, in half the time: a step waits for the one before
    // it, so both ways go at once. What wraps round is harmless, as the last lane has no itemset.
    // Returns the pattern's utility.
    TUSQ_VECTOR static Value fill_plainly(const RowTable& row, const ItemRun* runs, size_t n_runs) {
        const Part own(row, 0);
        const int32_t size = row.size;
        add_own(row, 0, runs, n_runs);
        Lanes before = numbers(LANES) == 0 ? Lanes{} : each(IMPOSSIBLE);
        Lanes after = numbers(LANES) == Value(row.n_itemsets) ? Lanes{} : each(IMPOSSIBLE);
        for (int32_t at = 0, back = size - 1; at < size; ++at, --back) {
            const Lanes ended = before + placed_by(own.table[at]);
            const Lanes begun = across<1>(after, after, LANES) + placed_by(own.table[back]);
            own.befores[at] = before, own.placed[back] = after, own.passed[back] = begun;
            before = max(before, across<N - 1>(ended, ended, LANES));
            after = max(after, begun);
        }
        for (int32_t at = 0; at < size; ++at) {
            own.table[at].gaps = own.befores[at] + own.placed[at];
            own.table[at].insides = own.befores[at] + own.passed[at];
        }
        return lane(after, 0);
    }

    // Goes from `start` to just short of `end`, forward or with WAY -1 back. Instances begin in
    // lane `open`, worth 0 or the position's seed. The way back enters them in the table.
    // Returns the best that the last part has handed on.
    template <int WAY, bool HAS_GAPS = false, bool HAS_SEEDS = false>
    TUSQ_INLINED TUSQ_VECTOR static Lanes sweep(
        const RowTable& row, int32_t start, int32_t end, int32_t open) {
        if (row.n_parts == 1) return sweep_parts<WAY, HAS_GAPS, HAS_SEEDS>(row, 1, start, end, open);
        return sweep_parts<WAY, HAS_GAPS, HAS_SEEDS>(row, row.n_parts, start, end, open);
    }

    template <int WAY, bool HAS_GAPS, bool HAS_SEEDS>
    TUSQ_INLINED TUSQ_VECTOR static Lanes sweep_parts(
        const RowTable& row, int32_t n_parts, int32_t start, int32_t end, int32_t open) {
        const Lanes impossible = each(IMPOSSIBLE);
        const int32_t* reaches = row.reaches + (WAY < 0) * row.size;
        const Value* seeds = Part(row, 0).seeds;
        Lanes recent = impossible;
        for (int32_t count = 0; count < n_parts; ++count) {
            const int32_t part = WAY > 0 ? count : n_parts - 1 - count;
            const Part own(row, part), next(row, count ? part - WAY : part);
            const Lanes is_open = numbers(LANES) == Value(open - part * N) ? each(-1) : Lanes{};
            const Lanes floor = ~is_open & impossible;
            // Under a limit on gaps, `recent` is the best from `middle` on, and `suffixes` has the
            // best from each earlier position up to there. Each position enters those once.
            int32_t middle = start;
            recent = floor;
            if (HAS_GAPS) own.suffixes[start] = impossible;
            for (int32_t at = start; at != end; at += WAY) {
                Lanes best = recent;
                if constexpr (HAS_GAPS) {
                    const int32_t far = WAY * std::max(WAY * reaches[at], WAY * start);
                    if (WAY * (far - middle) > 0) {
                        Lanes suffix = own.suffixes[middle = at] = impossible;
                        for (int32_t other = at; other != far; other -= WAY)
                            own.suffixes[other - WAY] = suffix = max(suffix, own.passed[other - WAY]);
                        recent = floor;
                    }
                    best = max(recent, own.suffixes[far]);
                }
                if constexpr (HAS_SEEDS) best = (best & ~is_open) | (is_open & seeds[at]);
                Lanes passed;
                if constexpr (WAY > 0) {
                    own.befores[at] = best;
                    const Lanes lower = count ? next.befores[at] + next.placed[at] : impossible;
                    passed = across<N - 1>(lower, best + own.placed[at], LANES);
                } else {
                    if (part) own.afters[at] = best;
                    passed = across<1>(best, count ? next.afters[at] : impossible, LANES) + own.placed[at];
                    Slots& slots = own.table[at];
                    slots.gaps = max(slots.gaps, own.befores[at] + best);
                    slots.insides = max(slots.insides, own.befores[at] + passed);
                }
                own.passed[at] = passed;
                recent = max(recent, passed);
            }
        }
        return recent;
    }

    // Enters all instances among the positions start:end.
    TUSQ_INLINED TUSQ_VECTOR static void sweep_both_ways(const RowTable& row, int32_t start, int32_t end) {
        if (row.steps) {
            sweep<1, true>(row, start, end, 0);
            sweep<-1, true>(row, end - 1, start - 1, row.n_itemsets);
            return;
        }
        const Lanes ended = sweep<1>(row, start, end, 0);
        if (lane(ended, row.n_itemsets % N) >= row.least) sweep<-1>(row, end - 1, start - 1, row.n_itemsets);
    }

    // Under `within`, the valid instances are all those of each longest stretch that fits.
    TUSQ_VECTOR static int sweep_stretches(const RowTable row) {
        int64_t effort = 0;
        for (int32_t start = 0, end = 0; end < row.size; ++start) {
            if (row.spans[start].last < end) continue;
            sweep_both_ways(row, start, end = row.spans[start].last + 1);
            if ((effort += int64_t(end - start) * row.n_parts) > 1 << 20)
                if (row.spend(row.spender, std::exchange(effort, 0)) < 0) return -1;
        }
        return row.spend(row.spender, effort);
    }

    // The same in time that does not grow with `within`. The row is cut into blocks that each fit,
    // so an instance lies in two neighbours, with some number of its itemsets in the left one.
    // Given that number, the most that the other block adds depends only on where the instance
    // starts, or ends. So that is the seed of each position.
    TUSQ_VECTOR static int sweep_blocks(const RowTable row) {
        const int32_t last = row.n_itemsets;
        const Part first_part(row, 0), last_part(row, row.n_parts - 1);
        Value* seeds = first_part.seeds;
        for (int32_t left = 0, middle = 0, right; middle < row.size; left = middle, middle = right) {
            right = row.spans[middle].last + 1;
            for (int32_t n_left = 0; n_left <= (middle ? last : 0); ++n_left) {
                sweep<1>(row, middle, right, n_left);
                Value best = n_left == last ? 0 : IMPOSSIBLE;
                for (int32_t at = left, other = middle; at < middle; seeds[at++] = best)
                    for (; other <= row.spans[at].last; ++other)
                        best = std::max(best, lane(last_part.passed[other], last % N));
                sweep<1, false, true>(row, left, middle, 0);
                sweep<-1>(row, middle - 1, left - 1, n_left);
                best = n_left ? IMPOSSIBLE : 0;
                for (int32_t at = right - 1, other = middle - 1; at >= middle; seeds[at--] = best)
                    for (; other >= row.spans[at].first; --other)
                        best = std::max(best, lane(first_part.passed[other], 0));
                sweep<-1, false, true>(row, right - 1, middle - 1, last);
                if (row.spend(row.spender, 2 * int64_t(right - left) * row.n_parts) < 0) return -1;
            }
        }
        return 0;
    }

    // Blocks take 2k + 2 sweeps of each position. Stretches take one for each that it lies in.
    TUSQ_VECTOR static bool has_long_stretches(const RowTable& row) {
        const int64_t most = 2 * row.n_itemsets + 2;
        int64_t swept = 0;
        for (int32_t at = 0; at < row.size && row.size > 2 * most; ++at)
            swept += (row.spans[at].last - at) * (!at || row.spans[at].last > row.spans[at - 1].last);
        return swept > most * row.size;
    }

    // For each position, the furthest before it and after it that `n_steps` valid steps reach.
    TUSQ_VECTOR static void find_reaches(const RowTable& row) {
        const int32_t size = row.size;
        int32_t *firsts = row.reaches, *lasts = row.reaches + size;
        for (int32_t at = 0; at < size; ++at) firsts[at] = row.steps[at].first, lasts[at] = row.steps[at].last;
        for (int32_t n_steps = row.n_steps; n_steps > 1; --n_steps)
            for (int32_t at = 0; at < size; ++at)
                firsts[at] = row.steps[firsts[at]].first, lasts[at] = row.steps[lasts[at]].last;
    }

    TUSQ_VECTOR static int fill(RowTable* shared, const ItemRun* runs, size_t n_runs) {
        const RowTable row = *shared;  // which no store of lanes can then alias
        if (N > 1 && row.n_parts == 1 && !row.steps && !row.spans) {
            shared->best = shared->utility = fill_plainly(row, runs, n_runs);
            return 0;
        }
        place(row, runs, n_runs);
        if (row.steps) find_reaches(row);
        if (!row.spans) sweep_both_ways(row, 0, row.size);
        else if ((!row.steps && has_long_stretches(row) ? sweep_blocks(row) : sweep_stretches(row)) < 0)
            return -1;
        Lanes gaps = each(IMPOSSIBLE), insides = gaps;
        for (int32_t part = 0; part < row.n_parts; ++part) {
            const Slots* table = Part(row, part).table;
            for (int32_t at = 0; at < row.size; ++at)
                gaps = max(gaps, table[at].gaps), insides = max(insides, table[at].insides);
            if (!part) shared->utility = lane(insides, 0);
        }
        const Lanes bests = max(gaps, insides);
        Value best = IMPOSSIBLE;
        for (int index = 0; index < N; ++index) best = std::max(best, lane(bests, index));
        shared->best = best;
        return 0;
    }

    // An item in one row: the pattern's best instance with it, and its two best cells that fit.
    struct Bests {
        Lanes worth, gain, second;

        template <bool FOR_BOUNDS>
        TUSQ_VECTOR void enter(Lanes value, Lanes utility, Lanes under) {
            worth = max(worth, value + utility);
            if constexpr (FOR_BOUNDS) {
                const Lanes fitting = value > under ? utility : Lanes{};
                second = max(second, min(gain, fitting));
                gain = max(gain, fitting);
            }
        }
    };

    enum Use { EXACT, BOUNDS, LIST };

    template <Use USE, bool IS_GAP>
    TUSQ_VECTOR static void record(const Bests& bests, Lanes under, Lanes* figures) {
        if constexpr (USE == LIST) {
            figures[UTILITY] = bests.worth, figures[GAIN] = bests.gain;
        } else {
            const Lanes holds = bests.worth > under ? each(-1) : Lanes{};
            figures[UTILITY] += bests.worth & holds;
            figures[SUPPORT] -= holds;
            if (USE == EXACT) figures[LARGEST] = max(figures[LARGEST], bests.worth);
            if (USE == BOUNDS) figures[GAIN] += bests.gain;
            if (USE == BOUNDS && IS_GAP) figures[REPEAT_GAIN] += bests.second;
        }
    }

    // `out` has N_FIGURES vectors for the gaps and then for the itemsets, by item and part. An
    // item's place there is its number, or for LIST its run's index.
    template <Use USE, bool HAS_ITEMSETS>
    TUSQ_VECTOR static void read_runs(
        const RowTable row, const ItemRun* runs, size_t n_runs, const int32_t* numbers, Lanes* out) {
        const auto* cells = static_cast<const Cell<Value>*>(row.cells);
        const Lanes under = each(Value(row.least - 1));
        for (int32_t part = 0; part < row.n_parts; ++part) {
            const Slots* table = Part(row, part).table;
            for (size_t index = 0; index < n_runs; ++index) {
                const ItemRun run = runs[index];
                Bests gaps{each(IMPOSSIBLE), Lanes{}, Lanes{}}, insides = gaps;
                const Cell<Value>* cell = cells + run.first;
                do {
                    const Slots& slots = table[cell->position];
                    const Lanes utility = each(cell->utility);
                    gaps.template enter<USE != EXACT>(slots.gaps, utility, under);
                    if (HAS_ITEMSETS) insides.template enter<USE != EXACT>(slots.insides, utility, under);
                } while (++cell < cells + run.end);
                const size_t place = USE == LIST ? index : numbers[run.item];
                Lanes* figures = out + (place * row.n_parts + part) * 2 * N_FIGURES;
                record<USE, true>(gaps, under, figures);
                if (HAS_ITEMSETS) record<USE, false>(insides, under, figures + N_FIGURES);
            }
        }
    }

    template <Use USE>
    TUSQ_VECTOR static void read(
        const RowTable* row, const ItemRun* runs, size_t n_runs, const int32_t* numbers, void* out) {
        if (row->has_itemsets) read_runs<USE, true>(*row, runs, n_runs, numbers, static_cast<Lanes*>(out));
        else read_runs<USE, false>(*row, runs, n_runs, numbers, static_cast<Lanes*>(out));
    }

    static RowPasses all() { return {N, fill, read<EXACT>, read<BOUNDS>, read<LIST>}; }
};
