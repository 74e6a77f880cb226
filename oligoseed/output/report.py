"""The reports of a design and of a check. Charts are plain SVG: matplotlib is slow to load."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from oligoseed._tables import Table
from oligoseed.output.advice import (
    advise,
    assurance,
    coverage,
    doubtful,
    findings,
    grades,
    hybridisation,
    off_main,
    stray_signal,
)
from oligoseed.output.html import render_page
from oligoseed.probes.checking.verdicts import STATUSES
from oligoseed.probes.results.tables import Outcome
from oligoseed.probes.windows.rules import REJECTIONS, Rule

_MOST_BARS, _MOST_NAMES = 30, 4
_PROBES_SHOWN = (
    *("probe_id", "target", "record", "start", "end", "sequence", "tm", "gc", "kind"),
    *("target_symbol", "on_main", "to_3prime"),
    *("nearest_record", "nearest_identity", "nearest_stretch", "nearest_energy"),
    *("off_target_share", "loudest", "grade", "also_detects"),
)
_VERDICTS_SHOWN = (
    *("probe_id", "status", "grade", "target", "target_symbol", "target_identity"),
    *("listed_as", "remark", "on_main", "to_3prime", "on_avoided", "off_target_share", "loudest"),
    *("nearest_record", "nearest_identity", "limits_broken", "also_detects"),
)
_OPTIONAL = ("listed_as", "remark", "on_avoided", "off_target_share", "loudest")
_TARGETS_SHOWN = ("target", "target_symbol", "probes", "reason", "blocked_by", "length")


class Chart(NamedTuple):
    title: str
    #: What the bars count.
    unit: str
    bars: list[tuple[str, int]]


def probe_report(outcome: Outcome, run: Mapping[str, Any]) -> bytes:
    probes, targets = outcome.probes, outcome.targets
    rejected = [(rule.name.lower(), sum(targets.column(rule.name.lower()))) for rule in REJECTIONS]
    lacking = [row for row, why in zip(targets.rows, targets.column("reason"), strict=True) if why]
    gc_step = 100 / min(map(len, probes.column("sequence")), default=50)
    return render_page(
        "probes.html",
        run=run,
        coverage=coverage(outcome, run),
        grades=grades(outcome, run),
        off_main=off_main(outcome),
        remarks=list(filter(None, [doubtful(probes), *hybridisation(probes, run)])),
        stray_signal=stray_signal(probes),
        genes=_genes(outcome),
        rules=[rule.name.lower() for rule in Rule],
        exempt=len(outcome.exempt.rows),
        advice=advise(outcome, run),
        charts=[
            Chart("Probes for each target", "Targets", _bars(targets.column("probes"), 1)),
            Chart("Melting temperature (°C)", "Probes", _bars(probes.column("tm"), 0.5)),
            Chart("GC content (%)", "Probes", _bars(probes.column("gc"), gc_step, gc_step / 2)),
            Chart("Distance from the 3' end (nt)", "Probes", _bars(probes.column("to_3prime"), 10)),
        ],
        rejected=sorted((pair for pair in rejected if pair[1]), key=lambda pair: -pair[1]),
        windows=sum(targets.column("windows")),
        probes=_shown(probes, _PROBES_SHOWN),
        lacking=_shown(Table(targets.columns, lacking), _TARGETS_SHOWN),
    )


def check_report(verdicts: Table, run: Mapping[str, Any]) -> bytes:
    statuses, total = Counter(verdicts.column("status")), len(verdicts.rows)
    return render_page(
        "check.html",
        run=run,
        total=total,
        statuses=[
            (status, statuses[status], 100 * statuses[status] / total) for status in STATUSES
        ],
        grades=sorted(Counter(filter(None, verdicts.column("grade"))).items()),
        findings=findings(verdicts, run),
        assurance=assurance(run),
        probes=_shown(verdicts, _VERDICTS_SHOWN),
    )


def _bars(values: Sequence[float | None], step: float, slack: float = 0) -> list[tuple[str, int]]:
    """Labelled by their lowest value. The last bar takes a long tail."""
    known = sorted(value for value in values if value is not None)
    if not known:
        return []
    step *= math.ceil((known[len(known) * 99 // 100] - known[0]) / step / (_MOST_BARS - 2)) or 1
    counts = Counter(math.floor((value + slack) / step) for value in known)
    last = min(max(counts), min(counts) + _MOST_BARS - 1)
    bars = [(f"{round(i * step, 1):g}", counts[i]) for i in range(min(counts), last + 1)]
    if tail := sum(count for i, count in counts.items() if i > last):
        bars[-1] = bars[-1][0] + "+", bars[-1][1] + tail
    return bars


def _shown(table: Table, names: Sequence[str]) -> dict[str, Any]:
    """Without the optional columns that are empty throughout."""
    names = [n for n in names if n not in _OPTIONAL or set(table.column(n)) - {None, ""}]
    columns = [table.column(name) for name in names]
    if names[-1] == "also_detects":
        columns[-1] = list(map(_shortened, columns[-1], table.column("loudest")))
    return {"columns": names, "rows": list(zip(*columns, strict=True))}


def _shortened(names: str | None, loudest: str | None) -> str:
    """The loudest come first."""
    every = dict.fromkeys((names or "").split(","))
    first = [name for name in (loudest or "").split(",") if name in every]
    more = len(every) - _MOST_NAMES
    shown = ", ".join(list(dict.fromkeys(first) | every)[:_MOST_NAMES])
    return f"{shown} and {more:,} more" if more > 0 else shown


def _genes(outcome: Outcome) -> list[tuple[Any, ...]]:
    columns = (
        outcome.targets.column(name) for name in ("target", "target_symbol", "grade", "reason")
    )
    return [(*head, *portrait) for *head, portrait in zip(*columns, outcome.portraits, strict=True)]
