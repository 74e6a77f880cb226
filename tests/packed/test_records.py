"""Targets stay the same through a pickle."""

import pickle

import numpy as np

from oligoseed.packed.targets import arrange
from oligoseed.sequences.records import Header, Record
from tests.plain import dna


def described(targets):
    records = [(vars(Header("", "")) | vars(header), bases) for header, bases in targets.records]
    arrays = [np.asarray(a).tolist() for a in (*targets.layout, targets.planes)]
    return targets.names, targets.keys, targets.record_names, records, arrays


def test_stored_and_copied_targets_equal_those_arranged_anew(rng):
    texts = [dna(rng, size) for size in (1, 63, 64, 65, 300, 129, 1000)]
    texts += ["", "ACGTNNNA", "ACGTRYA", "acgTTga"]
    records = [
        Record(Header(f"r{i}", "t" * (i % 2), circular=i == 3, gene="g" * (i == 4)), text.encode())
        for i, text in enumerate(texts)
    ]
    members = [[0, 5], [1], [2, 3, 9], [4], [6, 7], [8], [10]]

    def arranged(order):
        names = [f"t{target}" for target in order]
        ids = [record.header.name for record in records]
        return arrange(names, names, [members[target] for target in order], records, ids)

    data = pickle.dumps(arranged(range(7)))
    assert texts[6].encode() not in data
    loaded = pickle.loads(data)
    copy = loaded.copy()
    assert described(copy) == described(arranged(range(7)))
    assert [bases.decode() for _, bases in copy.records] == [texts[r] for m in members for r in m]
    copy.amend(0, symbol="changed")
    assert described(loaded) == described(arranged(range(7)))
