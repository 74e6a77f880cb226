import numpy as np
import pytest

from oligoseed.packed.corpus import cuts_of
from oligoseed.packed.planes import marks_from, unpack
from oligoseed.probes.inputs.reading import open_inputs
from oligoseed.search.shared_words import find_shared_words
from oligoseed.search.words_in_piece import WordQuery
from oligoseed.settings.probes import ProbeSettings
from tests import plain


@pytest.mark.parametrize("either", [False, True])
@pytest.mark.parametrize("stored", [0, 1 << 20])
def test_shared_words_equal_a_plain_search(rng, tune, either, stored):
    """The last exons are repeats, whose anchors have many hits."""
    tune(stored_positions=stored, piece_bases=320)
    exons = [plain.dna(rng, rng.randint(20, 120)) for _ in range(12)] + ["ACGTN" * 4]
    exons += [plain.rc(exon) for exon in exons[:3]]
    exons += [plain.mutate(rng, "AC" * 100, 0.03) for _ in range(5)]
    genes = {}
    for gene in range(5):
        own = rng.sample(exons, 6)
        genes |= {f"t{gene}{i} gene:g{gene}": "".join(rng.choices(own, k=5)) for i in range(3)}
    host = {"h1": exons[3] * 9 + exons[7], "h2": plain.mutate(rng, exons[3] + exons[-1], 0.05)}
    texts = [*genes.values(), *host.values()]
    texts = [f"{text}N{plain.rc(text)}" if either else text for text in texts]
    holders = [record // 3 for record in range(15)] + [5, 6]
    with open_inputs(genes, ProbeSettings(genes, foreign=host)) as inputs:
        layout = inputs.targets.layout
        for size in (7, 12, 15, 21, 40, 64):
            counts, blocking_records = np.zeros(layout.size, int), np.full(layout.size, 99)
            wanted = np.zeros(layout.size, bool)
            for record, text in enumerate(genes.values()):
                for i in range(len(text) - size + 1):
                    word, at = text[i : i + size], layout.starts[record] + i
                    wanted[at] = "N" not in word and i % 50 > 3
                    others = [r for r, t in enumerate(texts) if word in t and r // 3 != record // 3]
                    if wanted[at] and others:
                        counts[at], blocking_records[at] = (
                            len({holders[r] for r in others}),
                            others[0] + 1,
                        )
            queries = [WordQuery(size, marks_from(wanted), most) for most in (1, 2, 99)]
            answers = find_shared_words(
                (layout, inputs.targets.planes), queries, inputs.search, either
            )
            for query, answer in zip(queries, answers, strict=True):
                assert (answer.counts == np.minimum(counts, query.most)).all()
                assert (
                    answer.blocking_records == blocking_records.reshape(-1, 16).min(axis=1) % 99
                ).all()


def test_every_run_of_bases_stays_fresh_once(rng):
    exons = [plain.dna(rng, rng.randint(60, 300)) for _ in range(6)]
    genes = {f"t{i} gene:g": "".join(rng.choices(exons, k=4)) for i in range(8)}
    with open_inputs(genes, ProbeSettings(genes)) as inputs:
        (piece,) = inputs.search.corpus.pieces(
            cuts_of(inputs.search.corpus.target_span, 1 << 20), 58
        )
    codes = unpack(piece.planes).tobytes()
    fresh = np.unpackbits(piece.fresh.view(np.uint8), bitorder="little")[: len(codes)]
    runs = {i: codes[i : i + 59] for i in range(len(codes) - 59)}
    assert {run for i, run in runs.items() if fresh[i : i + 59].all()} == set(runs.values())
    assert (fresh == 0).sum() > 1000
