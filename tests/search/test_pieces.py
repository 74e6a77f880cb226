"""A probe's sites depend neither on how the corpus is cut, nor on the other probes."""

import pytest

import oligoseed
from oligoseed.settings import tuning
from tests import plain
from tests.schedules import SCHEDULES, assert_same_under_every_schedule

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")


@pytest.fixture
def families(rng):
    """Rich in G and C for chance sites, with diverged copies and a tandem repeat."""
    genes = {}
    for family in range(3):
        text = "".join(rng.choices("ACGT", (1, 2, 2, 1), k=400)) + plain.dna(rng, 7) * 9
        for copy in range(6):
            changed = plain.edit(rng, text, 22 * copy, "ssssid")
            genes[f"g{family}_{copy}"] = plain.rc(changed) if copy % 3 == 2 else changed
    return genes


@pytest.mark.parametrize(
    "settings",
    [{}, {"length": 70}, {"no_gaps": True}, {"criteria": "kane"}, {"exhaustive": True}],
    ids=str,
)
@pytest.mark.parametrize("weighed", [False, True])
def test_any_schedule_gives_the_same_screened_design(families, tune, settings, weighed):
    tune(free_sweep_seconds=0)
    host = {"host": "".join(families.pop(f"g{family}_4") for family in range(3))}
    levels = {name: 1 + row % 7 * 40 for row, name in enumerate(families)}
    settings = settings | ({"expression": levels} if weighed else {"per_target": 2})
    design = oligoseed.design_probes(families, foreign=host, best_available=True, **settings)
    assert design.probes.grade.nunique() > 1
    assert_same_under_every_schedule(
        design, families, foreign=host, best_available=True, **settings
    )


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_any_schedule_gives_the_same_check(families, tune, schedule):
    tune(free_sweep_seconds=0)
    probes = [text[at : at + 50] for text in families.values() for at in (30, 200, 390)]
    inputs = {"targets": families, "foreign": {"host": "".join(families.values())[::-1]}}
    for function in (oligoseed.check_probes, oligoseed.off_target_sites):
        expected = function(probes, **inputs)
        with tuning.using(**SCHEDULES[schedule]):
            assert function(probes, **inputs).equals(expected)


def test_a_large_family_is_listed_whole(rng, tune):
    tune(free_sweep_seconds=0, sites_at_once=50)
    probe = plain.dna(rng, 50)
    genes = {f"g{i}": plain.dna(rng, 30) + probe for i in range(300)}
    (detected,) = oligoseed.check_probes({"p": probe}, targets=genes).also_detects
    assert len(detected.split(",")) >= 299


@pytest.mark.parametrize("stored", [0, 3000, 1 << 20])
@pytest.mark.parametrize("size", [256, 1024])
def test_no_piece_of_a_genome_is_passed_over(rng, tune, stored, size):
    """Each gene has one site of 90% identity, without a long stretch. Some lie across the cuts."""
    tune(free_sweep_seconds=0, stored_positions=stored, piece_bases=size)
    genes = {f"g{i}": plain.dna(rng, 50) for i in range(14)}
    sites = (plain.substitute(rng, gene, range(5, 50, 10)) for gene in genes.values())
    genome = {"chr": "".join(plain.dna(rng, 61) + site for site in sites)}
    settings = {"foreign": genome, "no_filters": True, "min_energy": -900}
    assert oligoseed.design_probes(genes, **settings).probes.empty


def test_a_gapped_site_reaches_far_into_what_isoforms_share(rng, tune):
    """Only the site's last base is new in the second isoform, and its only seeds are at its
    start."""
    tune(free_sweep_seconds=0)
    limits = {"max_stretch": 120, "min_energy": -900, "seeds": "1" * 40}
    while True:
        probe = plain.dna(rng, 120)
        site = probe[:23] + plain.with_insertions(probe[23:118], 17) + probe[118:]
        other = plain.substitute(rng, site, [len(site) - 1])
        if [plain.edit_distance(probe, text) for text in (site, other)] == [17, 18]:
            break
    shared = plain.dna(rng, 400)
    genes = {"p": probe, "a gene:g": shared + other, "b gene:g": shared + site}
    verdict = oligoseed.check_probes([probe], targets=genes, **limits).iloc[0]
    assert (verdict.nearest_record, verdict.limits_broken) == ("b", "gapped_identity")
