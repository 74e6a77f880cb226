import numpy as np
import pytest

from oligoseed.packed.planes import unpack
from oligoseed.probes.inputs.reading import open_inputs
from oligoseed.search.stretches import find_shared_words
from oligoseed.settings.probes import ProbeSettings
from tests import plain


@pytest.mark.parametrize("either", [False, True])
def test_shared_words_equal_a_plain_search(rng, either):
    exons = [plain.dna(rng, rng.randint(20, 120)) for _ in range(16)] + ["AC" * 60, "ACGTN" * 4]
    exons += [plain.rc(exon) for exon in exons[:3]]
    genes = {}
    for gene in range(5):
        own = rng.sample(exons, 5)
        genes |= {f"t{gene}{i} gene:g{gene}": "".join(rng.choices(own, k=4)) for i in range(3)}
    host = {"h1": exons[3] + exons[7], "h2": plain.mutate(rng, exons[3] + exons[9], 0.05)}
    settings = ProbeSettings(genes, foreign=host, length=30)
    with open_inputs(genes, settings) as inputs:
        targets, shorter = inputs.targets, None
        units = ["N".join(list(genes.values())[3 * g : 3 * g + 3]) for g in range(5)] + [
            *host.values()
        ]
        units = [f"{text}N{plain.rc(text)}" if either else text for text in units]
        for size in (9, 15):
            expected = np.zeros(targets.layout.size, int)
            for record, text in enumerate(genes.values()):
                for i in range(len(text) - size + 1):
                    word, others = (
                        text[i : i + size],
                        units[: record // 3] + units[record // 3 + 1 :],
                    )
                    count = sum("N" not in word and word in other for other in others)
                    expected[targets.layout.starts[record] + i] = count
            sequences = targets.layout, targets.planes
            shorter = find_shared_words(sequences, inputs.search, size, either, 2, shorter)
            assert (shorter.counts == np.minimum(expected, 2)).all()
            counted = find_shared_words(sequences, inputs.search, size, either, 99)
            assert (counted.counts == expected).all()


def test_every_run_of_bases_stays_fresh_once(rng):
    exons = [plain.dna(rng, rng.randint(60, 300)) for _ in range(6)]
    genes = {f"t{i} gene:g": "".join(rng.choices(exons, k=4)) for i in range(8)}
    with open_inputs(genes, ProbeSettings(genes)) as inputs:
        (piece,) = inputs.search.corpus.pieces(inputs.search.corpus.cuts(), 58)
    codes = unpack(piece.planes).tobytes()
    fresh = np.unpackbits(piece.fresh.view(np.uint8), bitorder="little")[: len(codes)]
    runs = {i: codes[i : i + 59] for i in range(len(codes) - 59)}
    assert {run for i, run in runs.items() if fresh[i : i + 59].all()} == set(runs.values())
    assert (fresh == 0).sum() > 1000
