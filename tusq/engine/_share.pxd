# max_share, compared exactly in 64 bits.

from libc.stdint cimport INT64_MAX, int64_t


# The nearest fraction to max_share that fits. No share of a utility lies between the two.
cdef struct Share:
    int64_t numerator    # at most the denominator
    int64_t denominator  # 0 for no limit
    bint is_allowed      # this very fraction is within max_share


cdef inline Share share_of(max_share):
    if max_share is None:
        return Share(0, 0, True)
    nearest = max_share.limit_denominator(INT64_MAX)
    return Share(nearest.numerator, nearest.denominator, nearest <= max_share)


cdef inline bint is_within_share(int64_t part, int64_t whole, Share share) noexcept nogil:
    """Compares part / whole with the share by their continued fractions, which cannot overflow."""
    cdef int64_t numerator = share.numerator, denominator = share.denominator
    cdef bint is_inverted = False
    if not denominator or whole <= 0:
        return not denominator
    while part // whole == numerator // denominator:
        part, numerator = part % whole, numerator % denominator
        if part == 0 and numerator == 0:
            return share.is_allowed
        if part == 0 or numerator == 0:
            return (part == 0) != is_inverted
        part, whole, numerator, denominator = whole, part, denominator, numerator
        is_inverted = not is_inverted
    return (part // whole < numerator // denominator) != is_inverted
