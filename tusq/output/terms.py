"""The one word for each figure, and what it means. Every table, page and workbook takes these."""

from typing import NamedTuple

NOT_A_CAUSE = "A link is not a cause."
OVERLAP = "The extras of different items overlap, and must not be added up."
# A page remarks on a link that gets more than this share of its utility from one customer.
ONE_CUSTOMER = 0.5

_LIKE_VISITS = (
    "Like visits are those of about the same size, and of the same period, weekday, time of day "
    "or segment."
)


class Term(NamedTuple):
    hint: str  # a few plain words, which a page sets under the heading
    meaning: str


TERMS = {
    "visit": Term("", "The items of one moment, such as a basket or a click."),
    "linked": Term("", "More common near the target than near like visits, and not by chance."),
    "extra": Term(
        "above the usual",
        f"The part of the utility that like visits do not explain. {_LIKE_VISITS} One sale can "
        "count on several sides, so their extras must not be added up.",
    ),
    "utility": Term(
        "what it earns",
        "For an item, all that it earns there, as the till has it. For a pattern, what its items "
        "earn together, counting only its best occurrence for each customer.",
    ),
    "share": Term("of their worth", "The utility, as a part of all that the customers are worth."),
    "companions": Term("their part", "The part of the utility that the other items earn."),
    "adjusted lift": Term(
        "times the usual", "How many times as common the item is there as near like visits."
    ),
    "lowest lift": Term("of its items", "The lowest adjusted lift of the pattern's items."),
    "confidence": Term("of the visits", "The share of the target's visits with the item there."),
    "support": Term("customers", "How many customers have it."),
    "wait": Term("median", "The time from each step to the next, in a customer's best occurrence."),
    "link": Term(
        "",
        "A step leans to its side of the target. A taste is, as far as the data shows, as common "
        "on the other side: the same customers like both.",
    ),
    "ratio": Term(
        "times the average",
        "How many times as common the item is near the target in this segment as in all segments, "
        "for visits of the same size.",
    ),
    "differs": Term("", "Whether the ratio is further from 1 than chance explains."),
}
# In an overview, a row is about an item and all its links.
ITEM_TERMS = {
    "extra": Term(
        "of its links",
        "What the item's links earn in its visits, beyond what they earn in like visits. It is a "
        f"lower bound, since only proven links count. {_LIKE_VISITS}",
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
    "support": Term("buyers", "The customers who have it, or else the sessions or receipts."),
}
CUSTOMER_TERMS = {
    "times": Term("visits", "The number of visits at which the customer completed the pattern."),
    "utility": Term("at best", "What the customer's best occurrence of the pattern earns."),
}
