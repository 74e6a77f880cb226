"""Planted sites that only the screen can find, at each of its depths."""

import numpy as np
import pytest

import oligoseed
from oligoseed.binding.criteria import Criteria
from oligoseed.binding.pairs import pair_energies
from oligoseed.packed.corpus import Corpus
from oligoseed.probes.inputs import forecasts
from oligoseed.search import effort
from oligoseed.sequences.alphabet import encode
from tests import plain

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")


@pytest.fixture
def found(monkeypatch, rng):
    """The share of sites found, by the screen of a corpus with so many bases."""
    monkeypatch.setattr(forecasts, "_NEGLIGIBLE", 0)
    monkeypatch.setattr(effort, "_GC_RICH", 1)

    def share(pairs, bases, **settings):
        monkeypatch.setattr(Corpus, "bases", bases)
        probes = {f"p{i}": probe for i, (probe, _) in enumerate(pairs)}
        texts = [
            plain.dna(rng, rng.choice([0, 30])) + site + plain.dna(rng, 30) for _, site in pairs
        ]
        decoys = {f"d{i}": plain.rc(text) if i % 2 else text for i, text in enumerate(texts)}
        verdicts = oligoseed.check_probes(probes, targets=probes, foreign=decoys, **settings)
        return (verdicts.nearest_record == list(decoys))[verdicts.limits_broken != ""].sum() / len(
            pairs
        )

    return share


def short_helices(rng, longest, limit, letters):
    """A probe, and a site that is too strong though no helix is longer than this."""
    for _ in range(2000):
        probe, site = plain.dna(rng, 50, letters), ""
        at = first = rng.randint(0, 6)
        while at < first + 44:
            size, kind = rng.randint(longest - 1, longest), rng.choice("sssid")
            site, at = site + probe[at : at + size], at + size
            if kind != "d":
                site += rng.choice([b for b in "ACGT" if b not in probe[at - 1 : at + 1]])
            at += kind != "i"
        lowest = pair_energies(encode(probe), encode(site)[None])[0]
        if limit - 8 < lowest < limit - 0.5 and plain.longest_stretch(probe, site) == longest:
            return probe, site
    raise AssertionError("no such site was drawn")


@pytest.mark.parametrize("insertions", [6, 7])
def test_evenly_spaced_insertions(rng, found, insertions):
    probes = [plain.dna(rng, 50) for _ in range(100)]
    pairs = [(probe, plain.with_insertions(probe, insertions)) for probe in probes]
    assert found(pairs, 5_000_000) >= 0.97
    assert found(pairs, 5_000_000, seeds="1" * 11) <= 0.1


def test_deletions_and_substitutions_within_the_limit(rng, found):
    probes = [plain.dna(rng, 50, "ACGTAT") for _ in range(200)]
    pairs = [(probe, plain.edit(rng, probe, 7, "ids")) for probe in probes]
    assert found(pairs, 5_000_000, min_energy=-900) >= 0.99
    assert found(pairs, 200_000_000, min_energy=-900) >= 0.9


@pytest.mark.parametrize(("kind", "least"), [("i", 0.99), ("d", 0.95)])
def test_a_site_at_the_limit_beside_a_stronger_one_within_it(rng, found, kind, least):
    """The stronger is judged in any case, as the nearest. The other must pass every sieve."""
    probes = [plain.dna(rng, 50, "ACGTAT") for _ in range(200)]
    pairs = [(p, p[:42] + "N" * 40 + plain.edit(rng, p, 7, kind)) for p in probes]
    limits = {"criteria": "kane", "max_identity": 85, "max_stretch": 50}
    assert found(pairs, 200_000_000, **limits) >= least


@pytest.mark.parametrize(
    ("bases", "longest", "limit", "letters", "least"),
    [
        (10_000_000, 6, -30, "ACGTGCGC", 0.95),
        (30_000_000, 7, -30, "ACGTACGTGC", 0.95),
        (200_000_000, 8, -30, "ACGT", 0.85),
        (200_000_000, 8, -35, "ACGTGC", 0.85),
    ],
)
def test_low_energy_sites_of_short_helices(rng, found, bases, longest, limit, letters, least):
    pairs = [short_helices(rng, longest, limit, letters) for _ in range(40)]
    assert found(pairs, bases, min_energy=limit, max_identity=100) >= least
    assert found(pairs, bases, min_energy=limit, max_identity=100, seeds="1" * (longest + 1)) <= 0.2


@pytest.mark.parametrize(("bases", "limit"), [(2_000, -35), (200_000_000, -30), (200_000_000, -35)])
def test_a_near_miss_that_a_distant_helix_takes_past_the_limit(rng, found, bases, limit):
    pairs = []
    while len(pairs) < 10:
        probe, cut = plain.dna(rng, 50), rng.randint(20, 26)
        parts = probe[:cut], probe[cut : cut + 12]
        site = ("N" * 20).join(parts)
        whole, first = (pair_energies(encode(probe), encode(s)[None])[0] for s in (site, parts[0]))
        if whole < limit - 0.5 and limit + 1 < first < limit + 2.5:
            pairs.append((probe, site))
    assert found(pairs, bases, min_energy=limit, max_stretch=50) == 1


def test_two_helices_around_a_long_bulge(rng, found):
    pairs = []
    while len(pairs) < 30:
        probe, size = plain.dna(rng, 50, "ACGTGC"), rng.randint(14, 28)
        parts = probe[5:18], probe[18:30]
        site = ("N" * size).join(parts)
        whole, *halves = (pair_energies(encode(probe), encode(s)[None])[0] for s in (site, *parts))
        if whole < -30.5 and -26 < min(halves) < -23.5:
            pairs.append((probe, site))
    # One by one, since such GC-rich probes also meet each other.
    assert sum(found([pair], 10_000_000) for pair in pairs) >= 29


def distant_helices(rng):
    """A probe, and a site that breaks the limit only with both sides of a very long bulge."""
    while True:
        probe = plain.dna(rng, 50, "ACGTGC")
        parts = probe[5:18], probe[18:31]
        site = ("N" * 45).join(parts)
        whole, *halves = (pair_energies(encode(probe), encode(s)[None])[0] for s in (site, *parts))
        if whole < -30.5 and min(halves) > -23:
            return probe, site


@pytest.mark.parametrize(
    ("gc", "bases", "swept"), [(0.66, 10**6, True), (0.56, 10**6, False), (0.5, 10**7, False)]
)
def test_gc_rich_sequence_is_swept_after_the_screen(rng, monkeypatch, gc, bases, swept):
    monkeypatch.setattr(forecasts, "_NEGLIGIBLE", 0)
    monkeypatch.setattr(Corpus, "gc", gc)
    monkeypatch.setattr(Corpus, "bases", bases)
    probe, site = distant_helices(rng)
    inputs = {"targets": {"g": plain.dna(rng, 60, "AT") + probe}, "foreign": {"d": site}}
    verdict = oligoseed.check_probes([probe], **inputs).iloc[0]
    assert verdict.limits_broken == "energy" * swept
    found = oligoseed.design_probes(no_filters=True, max_distance=0, **inputs).probes
    assert list(found.sequence) == [probe] * (not swept)


def test_a_pick_that_fails_the_sweep_is_replaced_by_one_that_passes_it(rng):
    """Each replacement meets a site of its own, until the windows leave them all behind."""
    pairs = [distant_helices(rng) for _ in range(3)]
    gene = plain.dna(rng, 100, "ACGTATAT") + "".join(probe for probe, _ in pairs)
    inputs = {"targets": {"g": gene}, "foreign": {f"d{i}": s for i, (_, s) in enumerate(pairs)}}
    settings = {"no_filters": True, "seeds": "1" * 18, "per_target": 3}
    screened, swept = (
        oligoseed.design_probes(exhaustive=exhaustive, **inputs, **settings).probes
        for exhaustive in (False, True)
    )
    assert "energy" in set(oligoseed.check_probes(screened, **inputs).limits_broken)
    assert list(oligoseed.check_probes(swept, **inputs).limits_broken) == [""] * 3


def test_a_site_at_the_edge_of_what_isoforms_share(rng, found):
    """The second isoform is searched only near its own bases, which must reach far enough."""
    for side in range(8):
        probe = plain.dna(rng, 50)
        site = plain.substitute(
            rng, probe, [0, 1, 2, 3, 4, 5, 6][:side] + list(range(49, 42 + side, -1))
        )
        shared = plain.dna(rng, 200) + site[: 42 + side]
        other = plain.substitute(rng, site, [42 + side])[42 + side :]
        genes = {"p": probe, "a gene:g": shared + other, "b gene:g": shared + site[42 + side :]}
        limits = {"max_stretch": 50, "min_energy": -900, "no_gaps": True}
        verdict = oligoseed.check_probes([probe], targets=genes, **limits).iloc[0]
        assert (verdict.nearest_record, verdict.limits_broken) == ("b", "identity")


def test_each_given_seed_is_used(rng, found):
    probes = [plain.dna(rng, 50, "GCGCAT") for _ in range(20)]
    pairs = [(p, plain.substitute(rng, p, range(5, 50, 6))) for p in probes[:10]]
    pairs += [(p, plain.substitute(rng, p, range(4, 50, 5))) for p in probes[10:]]
    seeds = ["11111*11111", "1111*1111*1111"]
    assert [found(pairs, 10**6, min_energy=-12, seeds=some) for some in (*seeds, seeds)] == [
        0.5,
        0.5,
        1,
    ]


def test_risk_is_a_plain_sum_over_helices(rng):
    probe, total = plain.dna(rng, 50), 0
    gains = effort.stack_gains(encode(probe)[None])[0]
    for first in range(50):
        last = next((i for i in range(first, 50) if gains[first + 1 : i + 1].sum() >= 20), None)
        total += last is not None and np.prod(
            [0.3 if b in "GC" else 0.2 for b in probe[first : last + 1]]
        )
    risk = effort.chance_risk(encode(probe)[None], Criteria(50, 85, 14, -30, True), 10**6, 0.6)
    assert risk[0] == pytest.approx(2e6 * total)


def test_small_work_is_exhaustive_and_the_summary_says_which(rng, monkeypatch, caplog):
    genes = {"g": plain.dna(rng, 200)}
    proven = "Proven: identity, stretch, gapped identity, energy."
    assert proven in oligoseed.design_probes(genes).summary
    monkeypatch.setattr(forecasts, "_NEGLIGIBLE", 0)
    monkeypatch.setattr(forecasts, "_LONG", 0)
    assert "not proven: gapped identity, energy" in oligoseed.design_probes(genes).summary
    with caplog.at_level("INFO", "oligoseed"):
        assert proven in oligoseed.design_probes(genes, exhaustive=True).summary
    assert "--exhaustive will take roughly" in caplog.text
