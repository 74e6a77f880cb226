"""The benchmark's part on how the verdicts fare on a real array."""

import argparse
import itertools
from pathlib import Path

import numpy as np
import pandas as pd

import oligoseed

FOLDS, BINS = 5, 20
MIDPOINTS, WIDTHS = np.arange(0.4, 0.85, 0.05), (0.03, 0.05, 0.08, 0.12, 0.2)


def measure(given: argparse.Namespace) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The probes that match their own gene exactly, and their strongest site on each other gene."""
    from oligoseed.probes.checking.assignment import find_homes
    from oligoseed.probes.checking.verdicts import check, make_batches
    from oligoseed.probes.inputs.aligning import RecordAligner
    from oligoseed.probes.inputs.reading import open_inputs
    from oligoseed.search.sites import adds_signal, strengths_of
    from oligoseed.sequences.tables.oligos import read_oligos
    from oligoseed.settings.checking import CheckSettings

    array, oligos = pd.read_csv(given.yeast_array, sep="\t"), read_oligos(given.yeast_array)
    settings = CheckSettings([], targets=[], strand="forward", expression=given.yeast_rnaseq)
    with open_inputs(given.yeast, settings) as inputs:
        aligner = RecordAligner(inputs.targets)
        homes, strands = find_homes(oligos, inputs, aligner, "sense")
        batches, _ = make_batches(oligos, homes, inputs.search, settings, None, strands)
        probes, parts = (
            check(oligos, homes, strands, inputs, aligner, batches, settings).frame(),
            [],
        )
        corpus, levels = inputs.search.corpus, inputs.expression.levels[:, 0].astype(float)
        for rows, some, plan, search in batches:
            found = search.sites(some, plan, "")
            found = found[adds_signal(found, plan)]
            genes = corpus.units[found["record"]]
            columns = {
                "probe": np.take(rows, found["probe"]),
                "gene": genes,
                "level": levels[genes],
            }
            columns |= {"energy": found["energy"], "strength": strengths_of(found, some.codes)}
            parts.append(pd.DataFrame(columns))
    probes["gene"] = [home.targets[0] if home.targets else -1 for home in homes]
    probes = probes.assign(own=np.maximum(levels[probes.gene], 1), signal=array.log2_signal)
    listed = pd.read_csv(given.yeast_rnaseq, sep="\t").gene_id
    probes = probes[
        (probes.target == array.orf) & array.orf.isin(listed) & (probes.on_target == "sense")
    ]
    sites = pd.concat(parts).sort_values("energy").drop_duplicates(["probe", "gene"])
    return probes, sites[sites.probe.isin(probes.index)]


def families(probes: pd.DataFrame, sites: pd.DataFrame) -> pd.Series:
    """Genes that share a site are one family."""
    labels = np.arange(max(probes.gene.max(), sites.gene.max()) + 1)
    for ours, theirs in zip(probes.gene[sites.probe], sites.gene, strict=True):
        labels[labels == labels[ours]] = labels[theirs]
    return pd.Series(labels[probes.gene], probes.index)


def spearman(first: pd.Series, second: pd.Series) -> float:
    return first.rank().corr(second.rank())


def part_expression(given: argparse.Namespace) -> None:
    """Excess signal is a probe's log2 signal, less that of clean probes of equal expression."""
    if not (given.yeast and given.yeast_array and given.yeast_rnaseq):
        return
    probes, sites = measure(given)
    clean = probes[~probes.index.isin(sites.probe)].assign(level=lambda some: np.log2(some.own))
    bins = pd.qcut(clean.level, BINS, duplicates="drop")
    curve = clean.groupby(bins, observed=True)[["level", "signal"]].median()
    slope = np.polyfit(curve.level[-5:], curve.signal[-5:], 1)[0]

    def expected(abundance: pd.Series) -> pd.Series:
        level = np.log2(abundance)
        beyond = slope * np.maximum(level - curve.level.iloc[-1], 0)
        return np.interp(level, curve.level, curve.signal) + beyond

    probes = probes.assign(excess=probes.signal - expected(probes.own))
    some = probes.drop(clean.index)

    def stray(fractions: pd.Series) -> pd.Series:
        return (sites.level * fractions).groupby(sites.probe).sum()[some.index]

    strays = {
        (midpoint, width): stray(
            (1 + np.exp((midpoint - 1) / width))
            / (1 + np.exp((midpoint - sites.strength.clip(upper=1)) / width))
        )
        for midpoint, width in itertools.product(MIDPOINTS.round(2).tolist(), WIDTHS)
    }
    errors = {key: (some.signal - expected(some.own + s)).abs() for key, s in strays.items()}

    def fit(rows: pd.Series) -> tuple[float, float]:
        return min(errors, key=lambda key: errors[key][rows].mean())

    folds = pd.Series(pd.factorize(families(some, sites))[0] % FOLDS, some.index)
    fits = [fit(folds != fold) for fold in range(FOLDS)]
    held_out = pd.concat([strays[key][folds == fold] for fold, key in enumerate(fits)])[some.index]
    print(f"  {len(some)} of {len(probes):,} probes have a site. Best curve: {fit(folds >= 0)}")
    print(f"  fitted without each of {FOLDS} sets of families: {fits}")
    linear, energy = stray(sites.strength), -sites.groupby("probe").energy.min()[some.index]
    past = some.grade > "A"
    for name, score in {
        "energy alone": energy,
        "unfitted sum": linear / (linear + some.own),
        "held-out share": held_out / (held_out + some.own),
        "off_target_share": some.off_target_share,
    }.items():
        marked = some.excess[(score > 0.5) & (score <= 1)]
        print(
            f"  {name}: Spearman {spearman(score, some.excess):.2f}, and"
            f" {spearman(score[past], some.excess[past]):.2f} at grades B and C",
            f"; {len(marked)} over 0.5 read {2 ** marked.median():.1f} times too high"
            * (name != "energy alone"),
        )
    print(
        "  times too high, by grade:",
        (2 ** probes.groupby("grade").excess.median()).round(2).to_dict(),
    )
    relative = oligoseed.check_probes(
        given.yeast_array, targets=given.yeast, strand="forward", criteria="relative"
    ).grade[probes.index]
    for name, rows in (
        ("he", probes.grade == "A"),
        ("only relative", (relative == "A") & (probes.grade > "A")),
    ):
        excess = 2 ** probes.excess[rows]
        print(
            f"  {name} admits {len(excess)}: median excess {excess.median():.2f},",
            f"{(excess > 4).sum()} over 4",
        )
    draw(probes, Path(given.keep or "", "array.png"))


def draw(probes: pd.DataFrame, path: Path) -> None:
    from matplotlib.figure import Figure

    edges, labels = [-1, 0.02, 0.1, 0.5, 0.9, 1], ["to 0.02", "to 0.1", "to 0.5", "to 0.9", "above"]
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True, width_ratios=[3, 5])
    groupings = probes.grade, pd.cut(probes.off_target_share, edges, labels=labels)
    for axes, grouping, title in zip(panels, groupings, ("Grade", "off_target_share"), strict=True):
        groups = dict(list((2**probes.excess).groupby(grouping, observed=True)))
        names = [f"{name}\n({len(values):,})" for name, values in groups.items()]
        axes.axhline(1, color="grey", linewidth=0.8)
        axes.boxplot(groups.values(), tick_labels=names, whis=(5, 95), showfliers=False)
        axes.set(yscale="log", xlabel=f"{title} (probes)")
    panels[0].set_ylabel("Signal over that of clean probes\nof equal expression")
    figure.savefig(path, dpi=110)


def part_agilent(given: argparse.Namespace) -> None:
    """On an array of E. coli, the probes whose best site in the sample is not a perfect one."""
    from oligoseed.binding.signal import CURVES, Curve, signal_fractions

    if not given.agilent_array:
        return
    array = pd.read_csv(given.agilent_array, sep="\t")
    array["signal"] = np.sqrt(array.signal_BAC2B24 * array.signal_BAC2B5)
    array["signal"] /= array.signal[
        (array.set == "perfect") & (array.copies_in_dh10b == 1)
    ].median()
    some = array[array.set.isin(["related", "absent"])].dropna(subset="site_dg37")
    some = some.assign(strength=some.site_dg37 / some.perfect_dg37)
    related, floor = some[some.set == "related"], some.signal[some.strength < 0.35].median()

    def error(curve: Curve, rows: pd.DataFrame) -> pd.Series:
        return np.log2((floor + signal_fractions(rows.strength, curve)) / rows.signal)

    strong = related[related.strength.between(0.4, 0.7)]
    grid = [Curve(m / 20, w / 100) for m in range(8, 20) for w in range(3, 16)]
    print("  best curve:", min(grid, key=lambda curve: error(curve, related).abs().mean()))
    bands = pd.cut(some.strength, [0, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.8, 1])
    table = some.assign(**{name: signal_fractions(some.strength, c) for name, c in CURVES.items()})
    medians = table.groupby(bands, observed=True)[["signal", *CURVES]].median().round(4)
    print(medians.assign(probes=bands.value_counts()).to_string())
    for name, curve in CURVES.items():
        times = 2 ** error(curve, strong).median()
        print(f"  {name}: {times:.2f} times the signal, at strengths of 0.4 to 0.7")
    for column in ("site_dg37", "site_dg65"):
        print(f"  {column}: Spearman {spearman(-related[column], related.signal):.2f}")
    similar = (some.site_identity > 85) | (some.site_stretch > 16)
    he = ~similar & (some.site_dg37 >= -35)
    for share in (0.45, 0.5, 0.55, 0.6):
        more = some.signal[~similar & ~he & (some.strength <= share)]
        print(
            f"  a share of {share} admits {len(more)} more, {(more > 0.05).sum()} of them over 5%"
        )
    print(f"  he admits {he.sum()}, {(some.signal[he] > 0.05).sum()} of them over 5%")
