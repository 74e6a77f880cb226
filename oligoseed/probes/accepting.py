"""The off-targets that the user accepts.

While probes are chosen, those genes count as each target's own. The probes are then proven again
without that, so the tables say all that they bind.
"""

from dataclasses import replace

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.packed.ownership import ownership_of
from oligoseed.probes.design.pipeline import Design
from oligoseed.probes.design.probe import Probe
from oligoseed.probes.design.specification import Specification
from oligoseed.probes.inputs.reading import Inputs
from oligoseed.probes.proving import own_spans, prove
from oligoseed.search.off_targets import Search


def with_accepted(inputs: Inputs, genes: Ints) -> Inputs:
    """In which these genes own all that the accepted ones do."""
    if not inputs.accepted:
        return inputs
    ownership, count = inputs.search.ownership, len(inputs.targets.names)
    own = np.column_stack([np.repeat(np.arange(count), np.diff(ownership.first)), ownership.spans])
    spans = ownership.take(np.array(sorted(inputs.accepted))).spans
    more = np.column_stack([np.repeat(genes, len(spans)), np.tile(spans, (len(genes), 1))])
    return replace(inputs, search=inputs.search.owning(ownership_of(np.vstack([own, more]), count)))


def with_all_sites(design: Design, specification: Specification, search: Search) -> Design:
    """For a design that was made `with_accepted`."""
    graded = specification.changed(best_available=True)

    def proven(probes: list[Probe]) -> list[Probe]:
        asked = [graded.to_prove(p.bases, own_spans(search, p.targets)) for p in probes]
        proofs = prove(asked, graded.plan, search, "Finding the accepted off-targets")
        return list(map(Probe.with_proof, probes, proofs))

    return design._replace(
        probes=proven(design.probes), alternatives=proven(list(design.alternatives))
    )
