"""Rebuild the tables in oligoseed/seeds/data.

    python scripts/build_tables.py [spans] [lossless] [catalogue]

Every search runs at its fixed default effort, so a rebuild gives the same files. A name in the
catalogue keeps its seeds. The sets for read mappers took longer to find, and are kept in
mapper_sets.tsv: a better one gets a new name there. thesis_sets.tsv has the sets of Khoshraftar
(2010), Tables 4.9 to 4.12, and numbers the seeds of each that were rebuilt.
"""

import argparse
import itertools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import oligoseed
from oligoseed.seeds.catalogue import COLUMNS
from oligoseed.seeds.designers import published
from oligoseed.seeds.designers.search import make_problem
from oligoseed.seeds.seed import Seed
from oligoseed.seeds.sensitivity.automaton import build_automaton
from oligoseed.seeds.sensitivity.lossless import cheapest_miss
from oligoseed.seeds.sensitivity.matcher import make_matcher
from oligoseed.seeds.sensitivity.models import BINARY
from oligoseed.settings.seeds import DesignSettings
from oligoseed.study.families import design_similarity

DATA = Path(__file__).parents[1] / "oligoseed" / "seeds" / "data"

#: Name: seeds, and the length and similarity that they are usually quoted at.
NAMED = {
    "blastn": ("1" * 11, 64, 0.7),
    "megablast": ("1" * 28, 100, 0.95),
    "patternhunter": ("111*1**1*1**11*111", 64, 0.7),
    "lastz-12of19": ("111*1**11**1*1*1111", 64, 0.7),
    "lastz-14of22": ("111*1*11**11**1*1*1111", 64, 0.7),
    "yass": ("1@1**11**1*11@1", 64, 0.7),
    "bfast": (
        "1111111111111111111111,11111*111*111*1*1**1*1*11*11111,"
        "1*1111*1*11*1**1*11****11*1***1111111,1*111**11*1**11**1**1111*1*1***1*11111,"
        "11111*11*111*1111*11111111,1111111**1*1**1***1*11111*111*111,"
        "1111*1*111**1*1***1*1*11*1*1*111111,1111*11*1*11*11**11*****1*11*1**1*111*1,"
        "1111*11*1***1***11*1*11**1*11**11*1**111,1111*1**1*11*11*1*111**1*11*111*11",
        50,
        0.85,
    ),
}
#: The single seeds of Khoshraftar (2010), Tables 4.7 and 4.8, by weight.
TRANSITION = {
    7: "1*1@*1*1@**11",
    8: "11*1@*1*1@**11",
    9: "11*1@*1*1@**111",
    10: "11*11**@11*1*1@1",
    11: "111*1@*1*1**1@*111",
    12: "11@*1*11*1**11@111",
    13: "11@*1@11**11**1*1111",
    14: "111*1@1**1*11@*1*1111",
    15: "1111**1@1*1*11**@1*1111",
    16: "111@*11**11@1*1*11*1111",
    17: "1@11*1*1*111**11*11@1111",
    18: "1111*11**1@1*1*1@11*11111",
    19: "111@*1*1*111@*11*11*11*1111",
    20: "1@1*11@*1*11@*1*1*11@11111*11",
}
SPACED = {
    7: "1*11*1*1***11",
    8: "11*11*1*1***11",
    9: "11*11*1*1***111",
    10: "11*11***11*1*111",
    11: "111*1**1*1**11*111",
    12: "111*1*11*1**11*111",
    13: "111*1*11**11**1*1111",
    14: "111*111**1*11**1*1111",
    15: "1111**1*1*1*11**11*1111",
    16: "1111*11**11*1*1*11*1111",
    17: "1111*1*1*111**11*11*1111",
    18: "1111*11**111*1*1*11*11111",
    19: "1111*1*1*111**11*11*11*1111",
    20: "111*11**1*111*1*1*11*11111*11",
}


def write(name: str, header: list[str], rows: list[tuple]) -> None:
    lines = (
        "\t".join("" if cell is None else str(cell) for cell in row) for row in [header, *rows]
    )
    (DATA / name).write_text("\n".join(lines) + "\n")


def spans() -> None:
    def row(setting: tuple[int, int, int]) -> tuple:
        count, weight, length = setting
        settings = DesignSettings(
            count=count, weight=weight, length=length, similarity=published.TABLE_SIMILARITY
        )
        *_, (limits, _) = published.min_max(make_problem(settings))
        return (*setting, *limits)

    grid = published.TABLE_COUNTS, published.TABLE_WEIGHTS, published.TABLE_LENGTHS
    with ThreadPoolExecutor(2) as pool:
        rows = list(pool.map(row, itertools.product(*grid)))
    write("speed_spans.tsv", ["count", "weight", "length", "shortest", "longest"], rows)


def lossless() -> None:
    """Design for common probe lengths and limits, then note all that each family can do.

    Designs start from the present table, so a rebuild can only improve it.
    """
    from oligoseed.seeds.families import family_table

    families = {tuple(map(str, seeds)) for seeds, _, _ in family_table()}
    for length, percent, count in itertools.product((20, 25, 30, 40, 50, 60, 70), (75, 85), (1, 2)):
        mismatches = length - length * percent // 100 - 1
        found = oligoseed.lossless(length=length, mismatches=mismatches, count=count, max_span=30)
        families.add(tuple(found.seeds))
    rows = []
    for seeds in sorted(families):
        solved = 0
        for length in range(max(map(len, seeds)), 73):
            automaton = build_automaton(make_matcher(seeds, BINARY), length, 1 << 30)
            most = cheapest_miss(automaton, (0, 1), 1 << 30)[0] - 1
            if most > solved:
                solved = most
                rows.append((seeds, min(seed.count("1") for seed in seeds), length, most))
    kept: list[tuple] = []
    for row in sorted(rows, key=lambda row: (len(row[0]), -row[1], row[2], -row[3])):
        outdone = any(o[1] >= row[1] and o[2] <= row[2] and o[3] >= row[3] for o in kept)
        if not outdone and row[1] > row[2] // (row[3] + 1):
            kept.append(row)
    table = [(",".join(seeds), length, most) for seeds, _, length, most in kept]
    write("lossless.tsv", ["seeds", "length", "mismatches"], table)


def catalogue() -> None:
    def row(name: str, method: str, seeds: str, length: int, similarity: float) -> tuple:
        transition = round((1 - similarity) / 2, 6) if "@" in seeds else None
        value = oligoseed.sensitivity(
            seeds, length=length, similarity=similarity, transition=transition
        )
        count, weight = seeds.count(",") + 1, int(Seed(seeds.split(",")[0]).weight)
        return name, method, count, weight, length, similarity, transition, round(value, 12), seeds

    listed = oligoseed.list_seeds()
    released = dict(zip(listed.name, listed.seeds, strict=True))
    rows = [row(name, "published", *details) for name, details in NAMED.items()]
    for family, table in (("transition", TRANSITION), ("spaced", SPACED)):
        rows += [row(f"{family}-{w}", "published", seed, 64, 0.7) for w, seed in table.items()]
    for method, length, count, weight in itertools.product(
        ("speed", "anneal"), (50, 70), (2, 4, 8), range(7, 21)
    ):
        setting = {"length": length, "similarity": design_similarity(weight)}
        name, shape = f"{method}-{count}x{weight}-{length}", {"count": count, "weight": weight}
        seeds = released.get(name) or ",".join(
            oligoseed.design_seeds(method=method, **shape, **setting).seeds
        )
        rows.append(row(name, method, seeds, **setting))
    for line in Path(__file__).with_name("mapper_sets.tsv").read_text().splitlines()[1:]:
        name, length, similarity, seeds = line.split("\t")
        rows.append(row(name, "anneal", seeds, int(length), float(similarity)))
    for line in Path(__file__).with_name("thesis_sets.tsv").read_text().splitlines()[1:]:
        count, weight, rebuilt, seeds = line.split("\t")
        method = "rebuilt" if rebuilt else "published"
        rows.append(row(f"thesis-{count}x{weight}", method, seeds, 64, 0.7))
    write("catalogue.tsv", list(COLUMNS), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", default=["spans", "lossless", "catalogue"])
    given = parser.parse_args()
    for table in given.tables:
        {"spans": spans, "lossless": lossless, "catalogue": catalogue}[table]()


if __name__ == "__main__":
    main()
