"""The one word for each figure, and what it means. Every table, page and workbook takes these."""

from typing import NamedTuple

NOT_A_CAUSE = "A link is not a cause."
OVERLAP = "The extras of different items overlap, and must not be added up."
LIKE_VISITS = (
    "Like visits are those of about the same size, and of the same period, weekday, time of day "
    "or segment."
)
# A page remarks on a link that gets more than this share of its utility from one customer.
ONE_CUSTOMER = 0.5


class Term(NamedTuple):
    hint: str  # a few plain words, which a page sets under the heading
    meaning: str


PATTERN_TERMS = {
    "utility": Term(
        "what it earns",
        "What the pattern's items earn together, counting only its best occurrence for each "
        "customer.",
    ),
    "share": Term(
        "of their worth", "Its utility, as a part of all that the target's customers are worth."
    ),
    "support": Term(
        "customers",
        "How many customers have it: or sessions or receipts, if the data is divided into those.",
    ),
}
LINK_TERMS = {
    "extra": Term(
        "above the usual", f"The part of the utility that like visits do not explain. {LIKE_VISITS}"
    ),
    "utility": Term("what it earns", "All that the item earns there, as the till has it."),
    "adjusted lift": Term(
        "times the usual", "How many times as common the item is there as near like visits."
    ),
    "lift": Term(
        "times all visits", "How many times as common the item is there as in all visits."
    ),
    "confidence": Term(
        "of the visits", "The share of the target's visits that have the item there."
    ),
    "support": PATTERN_TERMS["support"],
    "link": Term(
        "",
        "A step leans to its side of the target. A taste is, as far as the data shows, as common "
        "on the other side: the same customers like both.",
    ),
}
ITEM_TERMS = {
    "extra": Term(
        "of its links",
        "What the item's links earn in its visits, beyond what they earn in like visits. It is a "
        f"lower bound, since only proven links count. {LIKE_VISITS}",
    ),
    "utility": Term("its own sales", "What the item earns itself."),
    "extra for each 1.00": Term("at least", "The extra, divided by the utility."),
    "links": Term(
        "items",
        "The items that are more common in its visits than in like visits, by more than chance. "
        "Up to one link in twenty may still be chance.",
    ),
    "visits": Term("with it", "The visits that hold it."),
    "visit utility": Term("mean worth", "The mean worth of those visits, all items included."),
    "support": PATTERN_TERMS["support"],
}
SEGMENT_TERMS = LINK_TERMS | {
    "ratio": Term(
        "times the average",
        "How many times as common the item is near the target in this segment as in all segments, "
        "for visits of the same size.",
    ),
    "differs": Term("", "Whether the ratio is further from 1 than chance explains."),
}
REPORT_TERMS = {
    "visit": Term("", "The items of one moment, such as a basket or a click."),
    "linked": Term(
        "",
        "More common near the target than near like visits, by more than chance explains. "
        f"{LIKE_VISITS} No link is not proof of none: a few customers may be too little to tell.",
    ),
    **SEGMENT_TERMS,
    "extra": Term(
        LINK_TERMS["extra"].hint,
        "The part of the utility that like visits do not explain. One sale can count in several "
        "tables, so their extras must not be added up.",
    ),
    "utility": Term(
        LINK_TERMS["utility"].hint,
        "For an item, all that it earns there, as the till has it. For a pattern, what its items "
        "earn together, counting only its best occurrence for each customer.",
    ),
    "support": Term("customers", "How many customers have it."),
    "companions": Term("their part", "The part of the utility that the other items earn."),
    "lowest lift": Term("of its items", "The lowest adjusted lift of the pattern's items."),
    "wait": Term("median", "The time from each step to the next, in a customer's best occurrence."),
}
