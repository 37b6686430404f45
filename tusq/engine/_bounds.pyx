"""SRU (Definition 16) and TDU (Definition 17), with the utility and support of each child."""

from libc.stdint cimport int32_t, int64_t

from tusq.engine._chain cimport owner_of
from tusq.engine._qmatrix cimport COPY_BITS, JOIN, QMatrix
from tusq.engine._records cimport I_EXTENSION, ExtensionSums, FullSums, Span, n_kinds
from tusq.engine._share cimport Share, is_within_share
from tusq.engine.tuned._peeling cimport count_rows


cdef void evaluate(
    TargetedChain* chain, int kind, ExtensionSums* sums, value_t impossible
) noexcept nogil:
    """Adds up the utility and SRU of every extension of one kind, and writes its spans.

    SRU bounds an extension's descendants (Theorem 1): in each row they start with one of its
    instances and add at most its rest. An instance with nothing after it has no descendants.
    """
    cdef const int32_t* keys = chain.keys
    cdef const int32_t* rows = chain.rows
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef const value_t* prefixes = <value_t*>chain.prefixes[kind]
    cdef const value_t* rests = <value_t*>chain.rests
    cdef ExtensionSums* figures
    cdef int64_t same, utility, sru, old_utility, old_sru
    cdef int32_t cell, has_rest, row = -1, row_end = 0
    for cell in range(chain.n_cells - 1, -1, -1):
        has_rest = -<int32_t>(rows[cell] == row)
        row, row_end = rows[cell], (row_end & has_rest) | (cell + 1 & ~has_rest)
        if prefixes[cell] < 0:
            continue
        figures = sums + (keys[cell] >> COPY_BITS)
        same = -<int64_t>(figures.row_end == row_end)
        old_utility, old_sru = figures.row_utility & same, figures.row_sru & same
        utility = max(old_utility, <int64_t>(prefixes[cell] + utilities[cell]))
        sru = max(old_sru, <int64_t>((prefixes[cell] + rests[cell]) & has_rest))
        figures.utility += utility - old_utility
        figures.sru += sru - old_sru
        figures.row_end, figures.row_utility, figures.row_sru = row_end, utility, sru
        figures.span -= 1 + same
        figures.span[0] = Span(cell, row_end, sru)


cdef void evaluate_fully(
    TargetedChain* chain, int kind, TargetMatch matched, Workspace* space, value_t impossible
) noexcept nogil:
    """`evaluate`, with what segments, losses, max_share and min_length need.

    A descendant may be absent from a sequence, so each gives an SRU of at least 0.
    """
    cdef const QMatrix* matrix = space.rules.matrix
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef const value_t* prefixes = <value_t*>chain.prefixes[kind]
    cdef const value_t* rests = <value_t*>chain.rests
    cdef bint is_whole = not space.rules.has_lone_cells or matched.length == 0
    # An instance with too few cells left is no part of an answer's instance.
    cdef int32_t n_needed = space.rules.min_length - matched.length if is_whole else 0
    cdef FullSums* figures
    cdef int64_t utility, sru, bias = matrix.bias
    cdef int32_t cell, row = -1, row_end = 0, owner = -1
    for cell in range(chain.n_cells - 1, -1, -1):
        if chain.rows[cell] != row:
            row, row_end, owner = chain.rows[cell], cell + 1, owner_of(chain, cell, matrix)
        if prefixes[cell] < 0 or row_end - cell < n_needed:
            continue
        utility, sru = prefixes[cell] + utilities[cell] - bias, 0
        if cell + 1 < row_end or not is_whole:
            sru = max(0, prefixes[cell] - bias + rests[cell] + min(0, utilities[cell]))
        figures = &space.full_sums[chain.keys[cell] >> COPY_BITS]
        if figures.row_end != row_end:
            figures.row_end = row_end
            figures.span -= 1
            figures.span[0] = Span(cell, row_end, sru)
        else:
            figures.span[0] = Span(cell, row_end, max(sru, figures.span.sru))
        if figures.owner != owner:
            close_sequence(figures)
            figures.owner, figures.row_utility, figures.row_sru = owner, utility, sru
            figures.support += 1
        else:
            figures.row_utility = max(figures.row_utility, utility)
            figures.row_sru = max(figures.row_sru, sru)


cdef inline void close_sequence(FullSums* figures) noexcept nogil:
    figures.utility += figures.row_utility
    figures.gross += max(0, figures.row_utility)
    figures.largest = max(figures.largest, figures.row_utility)
    figures.sru += figures.row_sru


cdef void note_row_srus(
    const TargetedChain* parent, const Extension* extension, Workspace* space
) noexcept nogil:
    """Keeps a pattern's SRU in each sequence, for the TDU of its children."""
    cdef int32_t owner, previous = -1
    cdef Span span
    for span in extension.spans[:extension.n_spans]:
        owner = owner_of(parent, span.first, space.rules.matrix)
        space.row_srus[owner] = max(span.sru, space.row_srus[owner] if owner == previous else 0)
        previous = owner


cdef int64_t tdu(
    const TargetedChain* chain, const Extension* extension, Workspace* space
) noexcept nogil:
    # An extension and its descendants are all descendants of the pattern, so in each sequence
    # where the extension is promising they are worth at most the pattern's SRU there (Theorem 2).
    cdef int64_t total = 0
    cdef int32_t owner, previous = -1
    cdef Span span
    for span in extension.spans[:extension.n_spans]:
        owner = owner_of(chain, span.first, space.rules.matrix)
        total += space.row_srus[owner] if owner != previous else 0
        previous = owner
    return total


cdef inline Extension extension_of(
    int32_t token, const ExtensionSums* figures, const Span* end
) noexcept nogil:
    cdef int32_t n_spans = <int32_t>(end - figures.span)
    return Extension(
        token, n_spans, n_spans, True, figures.span, figures.utility, figures.utility, figures.sru
    )


cdef inline Extension full_extension_of(
    int32_t token, FullSums* figures, const Span* end, Share share
) noexcept nogil:
    close_sequence(figures)
    return Extension(
        token,
        figures.support,
        <int32_t>(end - figures.span),
        is_within_share(figures.largest, figures.utility, share),
        figures.span,
        figures.utility,
        figures.gross,
        figures.sru,
    )


cdef inline int add_child(
    const TargetedChain* chain, Extension extension, TargetMatch matched, Workspace* space
) except -1 nogil:
    """Lists a child, if min_support and width pruning let it through."""
    if extension.support < space.rules.min_support:
        return 0
    # As in the paper, every 1-sequence is a candidate.
    if space.rules.prunes_width and matched.length:
        if tdu(chain, &extension, space) < space.threshold:
            return 0
    if space.rules.is_tuned and max(extension.utility, extension.sru) < space.threshold:
        return 0
    space.extensions.push_back(extension)
    return 0


cdef int list_extensions(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) except -1 nogil:
    cdef Span* start = chain.spans
    cdef Span* end = chain.spans
    cdef bint is_plain = space.rules.has_plain_sums
    cdef Extension extension
    cdef int32_t item, token
    cdef int kind
    count_rows(chain.keys, 0, chain.n_cells, space.supports.data())
    for kind in range(n_kinds(&space.rules)):
        for item in chain.items:
            end += space.supports[item]
            if is_plain:
                space.sums[item] = ExtensionSums(0, 0, 0, 0, end, 0)
            else:
                space.full_sums[item] = FullSums(0, 0, 0, 0, 0, 0, end, 0, -1, 0)
        if is_plain:
            evaluate(chain, kind, space.sums.data(), impossible)
        else:
            evaluate_fully(chain, kind, matched, space, impossible)
        for item in chain.items:
            start += space.supports[item]
            token = item | JOIN if kind == I_EXTENSION else item
            if is_plain:
                extension = extension_of(token, &space.sums[item], start)
            else:
                extension = full_extension_of(
                    token, &space.full_sums[item], start, space.rules.share
                )
            add_child(chain, extension, matched, space)
    for item in chain.items:
        space.supports[item] = 0
    space.effort += chain.n_cells + chain.items.size()
    return 0
