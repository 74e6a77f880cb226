"""Designing many batches with few passes of the screen's helices for all.

That step reads half of a mammal's transcripts for a batch, and hardly more for all genes, while it
seldom spoils a pick. So the batches first leave it out, and their picks go through it together, as
many as memory allows. A gene whose pick fails is then designed again in the usual way. The probes
are the same either way.
"""

import math
from collections.abc import Iterable

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.binding.criteria import C
from oligoseed.probes.design.genes import BatchDesign, design_batch
from oligoseed.probes.design.schedule import Batch, Scheduler
from oligoseed.probes.design.specification import Specification
from oligoseed.probes.proving import by_length, own_spans, proofs_from
from oligoseed.runtime.memory import release_freed_memory
from oligoseed.search.off_targets import Search
from oligoseed.search.plan import Step
from oligoseed.search.sites import detected_by, joined, worst_of
from oligoseed.settings.tuning import TRIES

_STAGE = "Designing probes"


def design_batches(
    specification: Specification, scheduler: Scheduler, genes: Ints
) -> Iterable[BatchDesign]:
    """Each of the genes is in one of them."""
    if not (scheduler.takes_turns(genes) and _can_wait(specification, scheduler.search)):
        return scheduler.run(design_batch, specification, genes, _STAGE)
    drafts = list(scheduler.run(_draft_batch, specification, genes, _STAGE))
    release_freed_memory()
    search, failed = scheduler.search, set[int]()
    passes = min(math.ceil(len(genes) / search.workers.tuning.probes_at_once), len(drafts))
    for first in range(passes):
        failed |= _screen(drafts[first::passes], specification, search)
    passed = [
        BatchDesign(
            [probe for probe in draft.probes if probe.targets[0] not in failed],
            [probe for probe in draft.split if probe.targets[0] not in failed],
            {gene: fate for gene, fate in draft.rejections.items() if gene not in failed},
            draft.intervals,
        )
        for draft in drafts
    ]
    if not failed:
        return passed
    again = np.array(sorted(failed))
    return [*passed, *scheduler.run(design_batch, specification, again, "Replacing failed probes")]


def _can_wait(specification: Specification, search: Search) -> bool:
    """Whether it is the last step, and a pick stands unless that lowers its grade. Further sites of
    the same grade could change the order of a gene's several probes, or pass a limit on their
    number or their signal. With more than one try, they could also displace a pick of grade C."""
    settings, (start, stop) = specification.settings, search.corpus.background_span
    last = all(Step.HELICES in p.steps and not p.sweeps for p in specification.plans().values())
    several = settings.per_target > 1 or settings.tile or specification.every_record
    limited = settings.is_set or settings.max_repeat or specification.expression
    return last and TRIES[Step.HELICES] == 1 and start == stop and not (several or limited)


def _draft_batch(batch: Batch, search: Search) -> BatchDesign:
    """Keeps only the sites that a proof states: each probe's worst, and its worst on each gene."""
    draft = design_batch(batch, search, unscreened=True)
    sites, plan = draft.sites, batch.specification.plan(batch.specification.settings.lengths[-1])
    detected = detected_by(sites, len(draft.probes), search.corpus, plan).sites
    worst = sites.take(worst_of(sites, plan, sites["probe"]))
    return draft._replace(sites=joined([worst, detected]))


def _screen(drafts: list[BatchDesign], specification: Specification, search: Search) -> set[int]:
    """Gives the drafts' probes their whole proofs, and returns the genes whose probe fails. So does
    one of grade C for which no site of that grade has been found, as in `Candidates`."""
    probes = [probe for draft in drafts for probe in draft.probes]
    asked = [specification.to_prove(p.bases, own_spans(search, p.targets)) for p in probes]
    firsts, failed = np.cumsum([0, *(len(draft.probes) for draft in drafts)]), set[int]()
    for rows, some, plan, owned in by_length(asked, specification.plan, search):
        grades = np.array(["ABC".index(probes[row].grade) for row in rows])
        found = owned.sites(some, plan, "Screening probes", [Step.HELICES], grades)
        bounds = np.searchsorted(rows, firsts)
        parts = np.split(found, found["probe"].searchsorted(bounds[1:-1]))
        for number, (draft, new) in enumerate(zip(drafts, parts, strict=True)):
            here = slice(bounds[number], bounds[number + 1])
            places = np.array(rows[here], np.int64) - firsts[number]
            earlier = np.compress(np.isin(draft.sites["probe"], places), draft.sites)
            earlier["probe"] = places.searchsorted(earlier["probe"])
            new["probe"] -= here.start
            proofs = proofs_from(joined([earlier, new]), some.codes[here], search.corpus, plan)
            for at, grade, proof in zip(places, grades[here].tolist(), proofs, strict=True):
                draft.probes[at] = draft.probes[at].with_proof(proof._replace(grade=grade))
                if proof.grade > grade or proof.grade < grade == C:
                    failed.add(draft.probes[at].targets[0])
    return failed
