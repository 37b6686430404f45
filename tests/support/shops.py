"""Generated shops in which the true links are known."""

import random
from dataclasses import replace

import numpy as np

from samples import database_of, random_times
from tusq.data.segments import Segments
from tusq.database import store_of


def small_shop(chance, n_sequences, n_items=7, utilities=range(-2, 9)):
    """Item 1 tends to come with item 0, and item 2 just after it. A few items are rare."""
    data = []
    for _ in range(n_sequences):
        baskets = [
            set(chance.sample(range(n_items), chance.choice([1, 1, 2, 3, 5])))
            for _ in range(chance.randint(1, 8))
        ]
        for basket, following in zip(baskets, [*baskets[1:], set()], strict=True):
            if 0 in basket and chance.random() < 0.7:
                basket.add(1)
                following.add(2)
            if chance.random() < 0.08:
                basket.add(n_items + chance.randrange(3))
        data.append([{item: chance.choice(utilities) for item in each} for each in baskets])
    return data


def seasonal_shop(seed, n_customers=600):
    """A shop in which a plain lift finds links everywhere, and only three are real.

    Petrol is bought alone, and items 0 to 9 in winter only. Some trips are far larger.
    Jam comes with bread, a filter after a kettle, and those who like tofu like miso.
    """
    chance, data = random.Random(seed), []
    for _ in range(n_customers):
        likes_tofu, baskets = chance.random() < 0.2, []
        for week in range(12):
            shelf = [*map(str, range(0 if week < 3 else 10, 40)), "bread", "kettle"]
            shelf += ["tofu", "miso"] * 2 * likes_tofu + ["jam", "filter"]
            basket = set(chance.choices(shelf, k=chance.randint(2, chance.choice([4, 8, 16]))))
            if "bread" in basket and chance.random() < 0.3:
                basket.add("jam")
            if baskets and "kettle" in baskets[-1] and chance.random() < 0.4:
                basket.add("filter")
            baskets.append({"petrol"} if chance.random() < 0.2 else basket)
        data.append([dict.fromkeys(basket, 2) for basket in baskets])
    return database_of(data)


def timed_shop(seed, n_sequences, **shape):
    chance = random.Random(seed)
    data = small_shop(chance, n_sequences, **shape)
    return data, random_times(chance, data)


def shop_database(data, times=None, people=None, is_dated=False, segments=None, n_guests=0):
    """The arguments are those of `link_oracle.Oracle`. A segment is a number from 0, or None."""
    db = database_of(data, times)
    store = store_of(db)
    store.n_guests = n_guests
    if people:
        store.people = np.array(people, np.int32)
    if is_dated:
        store.timeline = replace(store.timeline, kind="dates")
    if segments:
        codes = np.array([-1 if each is None else each for row in segments for each in row])
        is_first = np.zeros(len(codes), bool)
        store.segments = Segments.of_cells("store", range(codes.max() + 1), codes, is_first)
    return db


def random_shop(chance):
    """Data, and keywords for `shop_database`: any mix of dates, sessions, guests and segments."""
    n_sequences = chance.choice([12, 25, 50, 50, 100, 190])
    data = small_shop(chance, n_sequences, chance.choice([5, 7, 12, 25]))
    times, shape = random_times(chance, data), {}
    if chance.random() < 0.5:
        tick, start = chance.choice([3600, 30_000, 86_400]), chance.choice([-(10**6), 10**9])
        shape = {"times": [[start + tick * time for time in row] for row in times]}
        shape["is_dated"] = True
    elif chance.random() < 0.5:
        shape = {"times": times}
    if chance.random() < 0.3:
        shape["people"] = [row // 2 for row in range(n_sequences)]
    if chance.random() < 0.3:
        shape["n_guests"] = chance.randint(1, n_sequences // (2 if "people" in shape else 1))
    if chance.random() < 0.7:
        names = chance.choice([[0], [0, 1], [0, 0, 1, 2, None], range(30)])
        shape["segments"] = [
            [home if chance.random() < 0.8 else chance.choice(names) for _ in row]
            for row, home in zip(data, chance.choices(names, k=n_sequences), strict=True)
        ]
    return data, shape
