"""Data to try tusq on: the paper's running example, and a generated shop log."""

import random
from datetime import date, timedelta

from tusq.database import Database

PAPER_TARGET = "<{a}, {c e}, {c}>"

_PRICES = {
    "apples": "2.40",
    "bread": "2.10",
    "butter": "2.85",
    "cereal": "3.75",
    "cheese": "5.60",
    "coffee": "7.90",
    "eggs": "3.20",
    "ham": "4.50",
    "milk": "1.25",
    "pasta": "1.60",
    "tomatoes": "2.95",
    "wine": "9.50",
}
# Baskets that some customers buy on consecutive visits.
_HABITS = (
    (("milk", "bread"), ("ham", "cheese")),
    (("coffee",), ("milk", "cereal")),
    (("pasta", "tomatoes"), ("wine",)),
    (("milk", "eggs", "butter"),),
)


def paper_database() -> Database:
    """Tables 1 and 2 of the paper."""
    return Database.from_sequences(
        [
            [{"a": 1, "b": 3}, {"c": 1, "e": 2}, {"c": 4, "d": 1}],
            [{"a": 3}, {"c": 1, "d": 1, "e": 2}, {"a": 1}, {"c": 3, "e": 1}],
            [{"b": 2, "c": 1}, {"f": 2}, {"a": 3, "d": 2}],
            [{"a": 1}, {"c": 3, "e": 2}, {"c": 2, "e": 1}, {"c": 2}],
            [{"a": 2}, {"c": 1, "e": 1}, {"c": 2, "e": 1}, {"f": 2}],
        ],
        prices={"a": 2, "b": 1, "c": 1, "d": 3, "e": 1, "f": 2},
    )


def shop_log() -> str:
    """The CSV text of 200 made-up customers. It is the same on every machine."""
    chance = random.Random(1)

    def below(limit: int) -> int:
        # Only random() itself is promised to stay the same across Python versions.
        return int(chance.random() * limit)

    products = list(_PRICES)
    rows = []
    for customer in range(1, 201):
        day = date(2025, 1, 1) + timedelta(below(60))
        baskets = [set(basket) for basket in _HABITS[below(len(_HABITS))]]
        for _ in range(below(4)):
            baskets.insert(below(len(baskets) + 1), set())
        for basket in baskets:
            basket |= {products[below(len(products))] for _ in range(below(2) + (not basket))}
            rows += [
                f"{day},C{customer:03},{product},{1 + below(3)},{_PRICES[product]}\n"
                for product in sorted(basket)
            ]
            day += timedelta(2 + below(12))
    return "date,customer,product,quantity,price\n" + "".join(sorted(rows))
