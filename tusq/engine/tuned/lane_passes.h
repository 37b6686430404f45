// The passes over a LaneChain. lanes.h includes this inside a namespace for each size of vector.
// No lane overflows: _lanes.pyx has checked that a row's prefix and all its utilities fit one.

#include "tuned/lane_vectors.h"

template <typename Value>
struct Passes : Vectors<Value> {
    using V = Vectors<Value>;
    using Lanes = typename V::Lanes;
    using Sums = typename V::Sums;
    using V::N_LANES, V::BITS, V::all, V::max, V::min, V::max_where, V::shuffled, V::widened;
    using V::total, V::largest, V::insert, V::is_in;

    static constexpr Value IMPOSSIBLE = std::numeric_limits<Value>::min(), FAR = ~IMPOSSIBLE;
    static constexpr int GROUP = TUSQ_BYTES == 64 ? 4 : 2;  // items whose figures fit the registers

    // Of one extension in one block.
    struct Figures {
        Lanes first;  // the place of its first promising cell, or 0 if nothing can follow that
        Lanes last;   // the place of its item's last copy, or FAR
        Lanes sru;    // in each row
    };

    // The `size` largest gains so far in each row, in falling order.
    struct Largest {
        Lanes* gains;
        int32_t size, n_kept = 0;
        Lanes sum{};

        TUSQ_VECTOR Lanes but_one() const { return size && n_kept == size ? sum - gains[size - 1] : sum; }

        TUSQ_VECTOR void enter(Lanes gain) {
            sum += gain;
            for (int32_t rank = 0; rank < n_kept; ++rank) {
                const Lanes kept = gains[rank];
                gains[rank] = max(kept, gain), gain = min(kept, gain);
            }
            if (n_kept < size) gains[n_kept++] = gain;
            else sum -= gain;
        }
    };

    // An extension while its chain is being made.
    struct Child {
        const LaneChain& parent;
        const LanePattern& pattern;
        const Figures* own;              // in the parent
        int32_t field, code;             // of its instances there, and of its item
        Lanes* srus;                     // by block of the parent
        int32_t* items;                  // that it may still add, as indices among the parent's
        int32_t n_items;
    };

    static TUSQ_VECTOR Lanes* columns_of(const LaneChain& chain, size_t block) {
        return static_cast<Lanes*>(chain.columns) + size_t(chain.starts[block]) * chain.n_fields;
    }

    static TUSQ_VECTOR Lanes* cuts_of(const LaneChain& chain, size_t block) {
        return static_cast<Lanes*>(chain.cuts) + block * chain.n_cuts;
    }

    static TUSQ_VECTOR Figures* figures_of(const LaneChain& chain, size_t extension) {
        return static_cast<Figures*>(chain.figures) + extension * chain.n_blocks();
    }

    static TUSQ_VECTOR Lanes* room_for(size_t n_vectors, LaneScratch& scratch) {
        return reinterpret_cast<Lanes*>(aligned(scratch.memory, n_vectors * sizeof(Lanes)));
    }

    static TUSQ_VECTOR Lanes gain_of(Lanes utility) { return max(utility, Lanes{}); }

    static TUSQ_VECTOR bool is_needed(const LaneItem& item, const LanePattern& pattern) {
        return (item.needed_until > pattern.n_matched) | (item.item == pattern.owed);
    }

    // Writes the most that a descendant can add after each cell, and each row's SRU, which it sums.
    // That is the weights from the cell on, less its own gain. Under a length limit a descendant
    // adds the unmatched items, worth at most the largest gains among their cells, and the spare
    // ones, worth at most the largest of all. The cell itself is one or the other.
    static TUSQ_VECTOR int64_t measure(const LaneChain& chain, const LanePattern& pattern, Lanes* rests,
                                       Lanes* srus, Lanes* room) {
        const size_t n_fields = chain.n_fields, weight = chain.weight_field, other = S_INSTANCE + chain.n_kinds - 1;
        Lanes needed{}, next{};
        if (pattern.n_spare < chain.starts.back())
            for (const LaneItem& item : chain.items) {
                if (is_needed(item, pattern)) insert(needed, item.code);
                if (item.item == pattern.wanted || item.item == pattern.owed) insert(next, item.code);
            }
        Sums sum{};
        for (size_t block = 0; block < chain.n_blocks(); ++block) {
            const bool is_limited = pattern.n_spare < chain.starts[block + 1] - chain.starts[block];
            Largest unmatched{room, pattern.n_unmatched}, spare{room + pattern.n_unmatched, pattern.n_spare};
            Lanes weights{}, sru{};
            for (const Lanes *cell = columns_of(chain, block), *end = columns_of(chain, block + 1); cell < end; cell += n_fields) {
                const Lanes gain = gain_of(cell[CELL_UTILITY]);
                weights += cell[weight];
                Lanes rest = weights - gain;
                if (is_limited) {
                    const Lanes fewer = unmatched.but_one();
                    const Lanes as_spare = unmatched.sum + min(spare.but_one(), rest - unmatched.sum);
                    const Lanes as_unmatched = fewer + min(spare.sum, rest - fewer);
                    rest = max(as_spare, as_unmatched & is_in(next, cell[CODE]));
                    spare.enter(gain), unmatched.enter(gain & is_in(needed, cell[CODE]));
                }
                *rests++ = rest;
                sru = max(sru, (max(cell[S_INSTANCE], cell[other]) + rest) & (cell[CODE] != 0));
            }
            // A descendant may be absent from a row, so the row gives at least 0.
            sum += widened(srus[block] = gain_of(sru - Value(pattern.bias)));
        }
        return total(sum);
    }

    // Gives each cell of an item its weight: how far it raises the sum of the item's `cap` largest
    // gains, counted from the row's end.
    static TUSQ_VECTOR void weigh(LaneChain& chain, const LaneItem& item, Lanes* room) {
        const size_t n_fields = chain.n_fields;
        for (size_t block = 0; block < chain.n_blocks(); ++block) {
            Largest best{room, item.cap};
            for (Lanes *cell = columns_of(chain, block), *end = columns_of(chain, block + 1); cell < end; cell += n_fields) {
                const Lanes is_own = cell[CODE] == Value(item.code), before = best.sum;
                best.enter(gain_of(cell[CELL_UTILITY] & is_own));
                cell[n_fields - 1] = is_own ? best.sum - before : cell[n_fields - 1];
            }
        }
    }

    // A descendant that adds an item n times is worth at most the SRU of the rows that hold it n
    // times. Lowers the caps by that, and returns whether any weight fell.
    static TUSQ_VECTOR bool cap_repeats(LaneChain& chain, int64_t threshold, const Lanes* srus, Lanes* counts) {
        const size_t n_fields = chain.n_fields, n_blocks = chain.n_blocks();
        bool has_fallen = false;
        for (LaneItem& item : chain.items) {
            if (item.weighed_cap == 1) continue;
            const Lanes code = all(item.code), *cell = columns_of(chain, 0);
            Lanes most{};
            for (size_t block = 0; block < n_blocks; ++block) {
                Lanes count{};
                for (const Lanes* end = columns_of(chain, block + 1); cell < end; cell += n_fields) count -= cell[CODE] == code;
                most = max(most, counts[block] = count);
            }
            const int32_t n_copies = std::max(largest(most), 1);
            for (item.cap = std::min(item.cap, n_copies); item.cap > 1; --item.cap) {
                Sums sum{};
                for (size_t block = 0; block < n_blocks; ++block) sum += widened(srus[block] & (counts[block] >= Value(item.cap)));
                if (total(sum) >= threshold) break;
            }
            if (item.cap < std::min(n_copies, item.weighed_cap)) weigh(chain, item, counts), has_fallen = true;
            item.weighed_cap = item.cap;
        }
        return has_fallen;
    }

    // The figures of one kind of extension with each of N items. An instance counts 1 more than it
    // is worth, so that 0 can mean that there is none.
    template <int N>
    static TUSQ_VECTOR void evaluate_items(LaneChain& chain, int kind, size_t first_item, const Lanes* rests,
                                           int32_t bias, LaneSums* sums) {
        const size_t n_blocks = chain.n_blocks(), n_fields = chain.n_fields, extension = kind * chain.items.size() + first_item;
        const Lanes *start = columns_of(chain, 0), *cell = start;
        const int32_t* starts = chain.starts.data();
        Figures* figures = figures_of(chain, extension);
        Lanes codes[N], supports[N] = {}, largests[N] = {};
        Sums utilities[N] = {}, srus[N] = {};
        for (int each = 0; each < N; ++each) codes[each] = all(chain.items[first_item + each].code);
        for (size_t block = 0; block < n_blocks; ++block) {
            Lanes utility[N] = {}, sru[N] = {}, first[N] = {}, nearness[N] = {}, place{};
            for (const Lanes* end = start + starts[block + 1] * n_fields; cell < end; cell += n_fields) {
                place += 1;
                const Lanes code = cell[CODE], instance = cell[S_INSTANCE + kind] + 1;
                const Lanes bound = instance + *rests++, promising_place = place & ~(instance >> (BITS - 1));
                for (int each = 0; each < N; ++each) {
                    utility[each] = max_where(code, codes[each], utility[each], instance);
                    sru[each] = max_where(code, codes[each], sru[each], bound);
                    first[each] = max_where(code, codes[each], first[each], promising_place);
                    nearness[each] = max_where(code, codes[each], nearness[each], FAR - place);
                }
            }
            for (int each = 0; each < N; ++each) {
                const Lanes goes_on = first[each] > 1, row_sru = gain_of((sru[each] - Value(1 + bias)) & goes_on);
                figures[each * n_blocks + block] = {first[each] & goes_on, FAR - nearness[each], row_sru};
                supports[each] += min(utility[each], all(1)), largests[each] = max(largests[each], utility[each]);
                utilities[each] += widened(utility[each]), srus[each] += widened(row_sru);
            }
        }
        for (int each = 0; each < N; ++each) {
            const int64_t support = total(widened(supports[each])), utility = total(utilities[each]) - support * (1 + bias);
            sums[extension + each] = {int32_t(support), largest(largests[each]) - 1 - bias, utility, total(srus[each])};
        }
    }

    // Fills the chain's figures, and `scratch.sums`. False if it has no answers.
    static TUSQ_VECTOR bool evaluate(LaneChain& chain, const LanePattern& pattern, LaneScratch& scratch) {
        const size_t n_items = chain.items.size(), n_columns = chain.starts.back();
        Lanes* rests = room_for(2 * n_columns + chain.n_blocks() + pattern.n_unmatched + UNCAPPED, scratch);
        Lanes *srus = rests + n_columns, *room = srus + chain.n_blocks();
        int64_t sru = measure(chain, pattern, rests, srus, room);
        if (chain.cap_wait <= 0 && sru >= pattern.threshold * LEAD_TO_CAP) {
            const int64_t uncapped = sru;
            int64_t before = INT64_MAX;
            while (sru >= pattern.threshold && sru < before - before / 8 && cap_repeats(chain, pattern.threshold, srus, room))
                before = std::exchange(sru, measure(chain, pattern, rests, srus, room));
            chain.cap_wait = sru < uncapped * CAPS_PAY_UNDER ? 0 : CAP_WAIT;
        }
        scratch.effort += n_columns * (chain.n_kinds * n_items + 8);
        if (sru < pattern.threshold) return false;
        scratch.sums.resize(chain.n_kinds * n_items);
        LaneSums* sums = scratch.sums.data();
        for (int kind = 0; kind < chain.n_kinds; ++kind) {
            size_t item = 0;
            for (; item + GROUP <= n_items; item += GROUP) evaluate_items<GROUP>(chain, kind, item, rests, pattern.bias, sums);
            if (item + 2 <= n_items) evaluate_items<2>(chain, kind, item, rests, pattern.bias, sums), item += 2;
            if (item < n_items) evaluate_items<1>(chain, kind, item, rests, pattern.bias, sums);
        }
        return true;
    }

    // How many of the child's items an answer must add. They are among the first.
    static TUSQ_VECTOR int32_t count_needed(const Child& child) {
        int32_t n_needed = 0;
        for (int32_t index = 0; index < std::min(child.n_items, child.parent.n_cuts); ++index)
            n_needed += is_needed(child.parent.items[child.items[index]], child.pattern);
        return n_needed;
    }

    // Keeps the items for which `values`, over the rows where they follow the extension, add up to `least`.
    static TUSQ_VECTOR void peel(Child& child, const Lanes* values, size_t stride, int64_t least) {
        const size_t n_blocks = child.parent.n_blocks();
        int32_t *items = child.items, n_items = child.n_items, n_kept = 0;
        std::fill_n(items + n_items, 4, 0);
        for (int32_t index = 0; index < n_items; index += 4) {
            const int32_t group[4] = {items[index], items[index + 1], items[index + 2], items[index + 3]};
            const Figures* figures[4];
            Sums sums[4] = {};
            for (int each = 0; each < 4; ++each) figures[each] = figures_of(child.parent, group[each]);
            for (size_t block = 0; block < n_blocks; ++block)
                for (int each = 0; each < 4; ++each)
                    sums[each] += widened(figures[each][block].last < child.own[block].first ? values[block * stride] : Lanes{});
            const std::array<int64_t, 4> totals = V::totals(sums);
            for (int each = 0; each < 4; ++each)
                items[n_kept] = group[each], n_kept += (index + each < n_items) & (totals[each] >= least);
        }
        child.n_items = n_kept;
    }

    static TUSQ_VECTOR Lanes set_of(const Child& child) {
        Lanes set{};
        for (int32_t index = 0; index < child.n_items; ++index) insert(set, child.parent.items[child.items[index]].code);
        return set;
    }

    // Lowers the extension's SRU to what the items that are left can add, and returns it.
    static TUSQ_VECTOR int64_t remeasure(Child& child) {
        const LaneChain& parent = child.parent;
        const size_t n_fields = parent.n_fields, field = child.field, weight = parent.weight_field;
        const Lanes set = set_of(child), code = all(child.code), *cell = columns_of(parent, 0);
        Sums sum{};
        for (size_t block = 0; block < parent.n_blocks(); ++block) {
            Lanes rest{}, sru{};
            for (const Lanes* end = columns_of(parent, block + 1); cell < end; cell += n_fields) {
                sru = max_where(cell[CODE], code, sru, cell[field] + rest);
                rest += is_in(set, cell[CODE]) ? cell[weight] : Lanes{};
            }
            sum += widened(child.srus[block] = min(child.srus[block], gain_of(sru - Value(child.pattern.bias))));
        }
        return total(sum);
    }

    // Fills a block with a child's rows from `first`, up to a place. `numbers` are their lanes in the
    // parent. `source` moves on to the one that has the next block's first row.
    static TUSQ_VECTOR void gather(const LaneChain& parent, const LaneSource*& source, int32_t first, Lanes numbers,
                                   int32_t length, Lanes* columns, Lanes* cuts) {
        for (; source->first < first + N_LANES; ++source) {
            const int32_t block = source->block;
            const Lanes is_here = V::lane_numbers() >= Value(source->first - first);  // or in a later block
            const size_t n_columns = std::min(length, parent.starts[block + 1] - parent.starts[block]);
            V::take(columns_of(parent, block), n_columns * parent.n_fields, numbers, is_here, columns);
            V::take(cuts_of(parent, block), parent.n_cuts, numbers, is_here, cuts);
        }
        source -= source->first > first + N_LANES;
    }

    // The lowest place at which one kind of extension is promising.
    static TUSQ_VECTOR Lanes cut_of(const Child& child, const Lanes* cuts, int kind) {
        const LanePattern& pattern = child.pattern;
        Lanes cut = all(std::min<int32_t>(pattern.n_missing, FAR));
        if (pattern.cuts[kind] >= 0) cut = max(cut, cuts[pattern.cuts[kind]]);
        return pattern.owed >= 0 ? max(cut, cuts[child.parent.n_cuts - 1]) : cut;
    }

    // Turns a gathered block into the child's: it keeps the cells of unpeeled items after `first`,
    // and each extends the best instance before it. Returns how many cells each row has.
    template <bool HAS_ITEMSETS>
    static TUSQ_VECTOR Lanes extend_block(const Child& child, Lanes set, Lanes first, int32_t length, Lanes* columns,
                                          const Lanes* cuts) {
        const size_t n_fields = child.parent.n_fields, field = child.field, weight = child.parent.weight_field;
        const Lanes s_cut = cut_of(child, cuts, 0), i_cut = cut_of(child, cuts, HAS_ITEMSETS);
        const Lanes code = all(child.code), none = all(IMPOSSIBLE);
        // The best instance that ends before this itemset, and the one that ends in it.
        Lanes before = HAS_ITEMSETS ? none : Lanes{}, here = none, itemset{}, n_cells{}, place = all(length);
        for (Lanes* cell = columns + length * n_fields; cell > columns; place -= 1) {
            cell -= n_fields;
            const Lanes own = cell[CODE] & (place <= first), instance = cell[field];
            const Lanes kept = is_in(set, own) & (place != first), utility = cell[CELL_UTILITY] & kept;
            cell[CODE] = own & kept, cell[weight] &= kept, cell[CELL_UTILITY] = utility, n_cells -= kept;
            if constexpr (HAS_ITEMSETS) {
                const Lanes joins = cell[ITEMSET] == itemset;
                before = max(before, joins ? none : here), here = joins ? here : none, itemset = cell[ITEMSET];
                cell[S_INSTANCE] = (before < 0) | (place < s_cut) ? none : gain_of(before) + utility;
                cell[I_INSTANCE] = (here < 0) | (place < i_cut) ? none : gain_of(here) + utility;
                here = own == code ? instance : here;
            } else {
                cell[S_INSTANCE] = place < s_cut ? none : before + utility;
                before = max_where(own, code, before, instance);
            }
        }
        return n_cells;
    }

    // Closes the gaps that peeling has left in the rows of a block. A cell moves down by the number
    // of gaps below it, one binary digit at a time, and on that way no two cells meet.
    static TUSQ_VECTOR void close_gaps(const LaneChain& chain, int32_t length, Lanes n_cells, Lanes* columns,
                                       Lanes* cuts, Lanes* moves) {
        const size_t n_fields = chain.n_fields;
        for (int32_t index = 0; index < chain.n_cuts; ++index) {
            Lanes cut = all(1), place{};
            for (int32_t each = 0; each < length; ++each)
                place += 1, cut -= (columns[each * n_fields + CODE] != 0) & (place < cuts[index]);
            cuts[index] = cut;
        }
        Lanes n_gaps{}, furthest{};
        for (int32_t index = 0; index < length; ++index) {
            const Lanes is_gap = columns[index * n_fields + CODE] == 0;
            moves[index] = n_gaps & ~is_gap, furthest = max(furthest, moves[index]), n_gaps -= is_gap;
        }
        for (int64_t step = 1, most = largest(furthest); step <= most; step *= 2)
            for (int64_t index = step; index < length; ++index) {
                const Lanes move = moves[index], is_due = (move & Value(step)) != 0;
                Lanes *from = columns + index * n_fields, *to = from - step * n_fields;
                moves[index - step] = is_due ? move : moves[index - step], moves[index] = move & ~is_due;
                for (size_t field = 0; field < n_fields; ++field) to[field] = is_due ? from[field] : to[field];
            }
        for (int32_t index = 0, end = largest(n_cells); index < end; ++index)
            for (size_t field = 0; field < n_fields; ++field) columns[index * n_fields + field] &= n_cells > Value(index);
    }

    // Makes an extension's chain of the rows in which something can follow it.
    static TUSQ_VECTOR void project(const Child& child, bool closes_gaps, LaneChain& chain, Lanes* room,
                                    std::vector<LaneSource>& sources) {
        const LaneChain& parent = child.parent;
        Lanes *firsts = room + parent.n_blocks() + 1, *moves = firsts + parent.n_blocks() + 1;
        Value *numbers = reinterpret_cast<Value*>(room), *first_of = reinterpret_cast<Value*>(firsts);
        int32_t n_rows = 0, start = 0;
        sources.resize(std::max(sources.size(), parent.n_blocks() + 1));
        LaneSource* last = sources.data();
        for (int32_t block = 0; block < int32_t(parent.n_blocks()); ++block) {
            const int n_here = V::compress(child.own[block].first, first_of + n_rows, numbers + n_rows);
            *last = {block, n_rows}, last += n_here > 0, n_rows += n_here;
        }
        last->first = INT32_MAX;
        std::memset(first_of + n_rows, 0, sizeof(Lanes));
        chain.passes = parent.passes, chain.n_kinds = parent.n_kinds, chain.n_cuts = parent.n_cuts;
        chain.n_fields = parent.n_fields, chain.weight_field = parent.weight_field, chain.cap_wait = parent.cap_wait - 1;
        chain.items.resize(child.n_items);
        for (int32_t index = 0; index < child.n_items; ++index) {
            LaneItem& item = chain.items[index] = parent.items[child.items[index]];
            item.cap -= item.code == child.code && item.cap != UNCAPPED;
        }
        // Until its block is made an entry is a length, and the last is room enough for all.
        const int32_t n_blocks = (n_rows + N_LANES - 1) / N_LANES;
        chain.starts.assign(n_blocks + 1, 0);
        for (int32_t block = 0; block < n_blocks; ++block) chain.starts.back() += chain.starts[block] = largest(firsts[block]);
        chain.reserve();
        const Lanes set = set_of(child);
        const LaneSource* source = sources.data();
        for (int32_t block = 0; block < n_blocks; ++block) {
            int32_t length = std::exchange(chain.starts[block], start);
            Lanes *columns = columns_of(chain, block), *cuts = cuts_of(chain, block);
            gather(parent, source, block * N_LANES, room[block], length, columns, cuts);
            const Lanes n_cells = chain.n_kinds == 2 ? extend_block<true>(child, set, firsts[block], length, columns, cuts)
                                                     : extend_block<false>(child, set, firsts[block], length, columns, cuts);
            --length;  // the highest place held only first instances
            if (closes_gaps && largest(n_cells) < length * CLOSE_UNDER) {
                close_gaps(chain, length, n_cells, columns, cuts, moves);
                length = largest(n_cells);
            }
            start += length;
        }
        chain.starts.back() = start;
    }

    // Makes and evaluates the chain of one of a parent's extensions. False if it has no answers.
    static TUSQ_VECTOR bool extend(const LaneChain& parent, int32_t extension, int64_t sru, const LanePattern& pattern,
                                   LaneChain& chain, LaneScratch& scratch) {
        const int32_t n_items = int32_t(parent.items.size()), kind = extension >= n_items, added = extension - kind * n_items;
        Lanes* room = room_for(2 * parent.n_blocks() + 2 + parent.starts.back(), scratch);
        int32_t items[MOST_LANE_ITEMS + 4];
        Child child{parent, pattern, figures_of(parent, extension), S_INSTANCE + kind, parent.items[added].code, room, items, n_items};
        std::iota(items, items + n_items, 0);
        const int32_t n_needed = count_needed(child);
        if (parent.items[added].cap <= 1) std::iota(items + added, items + --child.n_items, added + 1);
        // If no row gives more than a share s of an answer, scaling the answer down to the threshold
        // shows that its rows reach that even when each counts for at most s times as much.
        const Lanes most = all(std::min<int64_t>(pattern.most_from_a_row, FAR));
        for (size_t block = 0; block < parent.n_blocks(); ++block) child.srus[block] = min(child.own[block].sru, most);
        if (const Lanes ones = all(1); pattern.min_support > 1) peel(child, &ones, 0, pattern.min_support);
        while (true) {
            const int32_t n_before = child.n_items;
            scratch.effort += n_before * parent.n_blocks() + parent.starts.back();
            // A descendant that adds an item is worth at most the SRU of the rows where that follows.
            peel(child, child.srus, 1, pattern.threshold);
            if (!child.n_items || count_needed(child) < n_needed) return false;
            if (child.n_items >= n_before * ROUND_PAYS_UNDER || sru >= pattern.threshold * LEAD_TO_PROJECT) break;
            if ((sru = remeasure(child)) < pattern.threshold) return false;
        }
        project(child, sru >= pattern.threshold * LEAD_TO_CLOSE, chain, room, scratch.sources);
        return evaluate(chain, pattern, scratch);
    }

    static constexpr LanePasses ALL{N_LANES, TUSQ_BYTES, V::LOWEST_BIT, V::MOST_ITEMS, evaluate, extend};
};

#undef TUSQ_VECTOR
#undef TUSQ_BYTES
