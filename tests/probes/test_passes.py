"""What spares searches in a large corpus, none of which may change a proof."""

import numpy as np
import pytest

import oligoseed
from oligoseed.binding.criteria import criteria_for
from oligoseed.probes.design import loop
from oligoseed.probes.inputs.reading import open_inputs
from oligoseed.search import off_targets
from oligoseed.search.plan import Step, make_plan
from oligoseed.search.queries import BOTH, spelled_probes
from oligoseed.settings.probes import ProbeSettings
from oligoseed.settings.specificity import Limits
from tests.plain import dna, mutate
from tests.schedules import files_of

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")


@pytest.fixture
def searches(monkeypatch):
    """The step and the number of probes of each search that is made."""
    made, search = [], off_targets.Search._in_step

    def counted(self, step, probes, *rest):
        made.append((step, len(probes.codes)))
        return search(self, step, probes, *rest)

    monkeypatch.setattr(off_targets.Search, "_in_step", counted)
    return made


def counts_in(searches, wanted):
    return [count for step, count in searches if step == wanted]


def test_a_near_copy_takes_few_passes_over_a_genome(rng, searches):
    """The copy shares no long stretch, has insertions, and lacks the gene's first 200 bases."""
    gene = dna(rng, 4000)
    letters = ["ACGT"[b == "A"] if i % 12 == 0 else b for i, b in enumerate(gene)]
    copy = "GG".join("".join(letters[at : at + 380]) for at in range(200, 4000, 380))
    probes = oligoseed.design_probes({"g": gene}, foreign={"host": dna(rng, 30_000) + copy}).probes
    assert probes.start[0] < 200
    assert len(counts_in(searches, Step.BACKGROUNDS)) <= 12


def test_the_runners_up_of_a_tile_lie_apart(rng, monkeypatch):
    """Parts of the locus have copies that share no long stretch, each in a record of its own."""
    locus, asked, verify = dna(rng, 800), [], loop.verify
    letters = "".join("ACGT"[b == "A"] if i % 12 == 0 else b for i, b in enumerate(locus))
    host = {f"h{at}": letters[at : at + 65] for at in range(0, 740, 15)}
    monkeypatch.setattr(loop, "verify", lambda *given: asked.append(given[1]) or verify(*given))
    oligoseed.design_probes({"g": locus}, foreign=host, tile=1000, tile_ends="open", length=60)
    several = [due.slots for due in asked if len(due.slots) > 1]
    assert several and all(np.diff(slots).min() >= 20 for slots in several)


def test_a_probe_that_has_failed_is_not_sought_in_later_pieces(rng, tune, monkeypatch):
    tune(piece_bases=2048)
    probes, sought, seeded = [dna(rng, 50) for _ in range(3)], [], off_targets.seeded_sites
    host = {"h": probes[0] + dna(rng, 40_000) + probes[0] + probes[1]}
    monkeypatch.setattr(
        off_targets, "seeded_sites", lambda *a: sought.append(len(a[1].numbers)) or seeded(*a)
    )
    with open_inputs({"g": "A" * 60}, ProbeSettings((), foreign=host, threads=1)) as inputs:
        none, plan = np.zeros(3, int), make_plan(criteria_for(Limits(), 50, True), None)
        asked = spelled_probes(probes, none, none + BOTH)
        sites = inputs.search.sites(asked, plan, "", [Step.BACKGROUNDS], none)
        faults = sites[sites["grade"] > 0]
        starts = faults["start"] - inputs.search.corpus.starts[1]
    assert faults["probe"].tolist() == [0, 1] and abs(starts - [0, 40_100]).max() <= 64
    assert sought[0] == 3 and sought.count(2) > 12


@pytest.mark.parametrize("settings", [{}, {"length": "48:53"}, {"split_probes": True}], ids=str)
def test_many_batches_are_screened_together_with_the_same_result(rng, tune, settings):
    """Sequence this rich in G and C has chance sites that only the screen's helices find."""
    tune(free_sweep_seconds=0)
    genes = {f"g{i}": dna(rng, 150, "ACGTGCGC") for i in range(30)}
    genes |= {f"c{i}": mutate(rng, genes["g0"], 0.05) for i in range(3)}
    genes["long"] = dna(rng, 60_000, "ACGTGCGC")
    settings = settings | {"best_available": True, "criteria": "he", "gc": "0:100", "threads": 1}
    settings |= {"min_hairpin": -99, "min_dimer": -99, "only": list(genes)[:-1]}
    expected = files_of(oligoseed.design_probes(genes, **settings))
    tune(free_sweep_seconds=0, batch_bases=1000)
    stages = set()
    design = oligoseed.design_probes(genes, **settings, progress=lambda s, *_: stages.add(s))
    assert files_of(design) == expected
    assert {"Screening probes", "Replacing failed probes"} <= stages
    tune(free_sweep_seconds=0, batch_bases=1000, probes_at_once=12)
    assert files_of(oligoseed.design_probes(genes, **settings)) == expected
    assert len(set(design.probes.grade)) > 1


def test_readings_that_tie_give_one_energy_however_they_are_dealt_out(rng, tune):
    """Both readings of the last base mismatch the other gene's site."""
    bases = "TGGGCATTCCTCCTAGGAACAGGCGAGTACTGGCCCGCGGGGCAGCGGC"
    copy = dna(rng, 30) + bases[:20] + "T" + bases[21:] + "A" + dna(rng, 30)
    genes, energies = {"z": dna(rng, 50), "a": bases + "Y", "b": copy}, set()
    for at_once in (1, 2, 3, 100):
        tune(free_sweep_seconds=0, probes_at_once=at_once)
        settings = {"best_available": True, "max_ambiguous": 1, "no_filters": True, "threads": 1}
        probes = oligoseed.design_probes(genes, **settings).probes
        energies.add(probes.set_index("target").nearest_energy["a"])
    assert len(energies) == 1
