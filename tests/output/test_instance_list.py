"""How the list that `explain` returns is shown."""

import pickle

import tusq
from tables import read

SALES = "user,date,item,revenue\n" + "".join(f"<{n}>,2024-01-01,a,{n}.5\n" for n in range(500))


def test_it_prints_as_a_short_table():
    instances = tusq.explain(read(SALES), "a")
    lines = repr(instances).splitlines()
    assert lines[:2] == [
        "utility   share  itemsets  sequence  when",
        "  499.5   0.40%         1  <499>     2024-01-01",
    ]
    assert lines[11:] == ["... and 490 more", "The pattern is worth 125000 in 500 sequences."]
    assert instances._repr_html_().count(">&lt;") == 10


def test_it_stays_a_list():
    instances = tusq.explain(read(SALES), "a")
    unpickled = pickle.loads(pickle.dumps(instances))
    assert (isinstance(instances, list), type(unpickled), unpickled) == (True, list, instances)
    instances[:] = [1, 2]
    assert repr(instances) == "[1, 2]"
