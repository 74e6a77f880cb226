"""Slow, readable twins of the sequence kernels, and makers of test sequences."""

import itertools

BASES = "ACGT"
BOND = {"criteria": "kane", "no_gaps": True, "no_filters": True}


def dna(rng, length, letters=BASES):
    return "".join(rng.choices(letters, k=length))


def rc(text):
    return text.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def substitute(rng, text, positions):
    letters = list(text)
    for position in positions:
        letters[position] = rng.choice([base for base in BASES if base != text[position]])
    return "".join(letters)


def mutate(rng, text, rate, indels=0.0):
    text = substitute(rng, text, [i for i in range(len(text)) if rng.random() < rate])
    return "".join(rng.choice(["", c + dna(rng, 1)]) if rng.random() < indels else c for c in text)


def edit(rng, text, count, kinds):
    """So many insertions (i), deletions (d) or substitutions (s), each at another place."""
    letters = list(text)
    for at in rng.sample(range(1, len(text) - 1), count):
        changed = {"i": text[at] + dna(rng, 1), "d": "", "s": substitute(rng, text[at], [0])}
        letters[at] = changed[rng.choice(kinds)]
    return "".join(letters)


def with_insertions(text, count):
    """Evenly spaced, each of a base unlike its neighbours."""
    for at in (len(text) * i // (count + 1) for i in range(count, 0, -1)):
        text = text[:at] + next(b for b in BASES if b not in text[at - 1 : at + 1]) + text[at:]
    return text


def fasta(records):
    return "".join(f">{name}\n{bases}\n" for name, bases in records.items())


def same(a, b):
    return a == b and a in BASES


def most_matches(probe, text):
    """Over every ungapped placement, overhanging ones included."""
    padded = "N" * len(probe) + text + "N" * len(probe)
    starts = range(len(padded) - len(probe))
    return max(sum(map(same, probe, padded[i : i + len(probe)])) for i in starts)


def longest_stretch(probe, text):
    size = 0
    while any(
        word in text and set(word) <= set(BASES)
        for word in (probe[i : i + size + 1] for i in range(len(probe) - size))
    ):
        size += 1
    return size


def edit_distance(probe, text):
    """From the whole probe to the closest part of the text."""
    row = [0] * (len(text) + 1)
    for i, base in enumerate(probe, 1):
        new = [i]
        for j, other in enumerate(text):
            new.append(min(row[j] + (not same(base, other)), row[j + 1] + 1, new[j] + 1))
        row = new
    return min(row)


def failing_windows(target, text, length, max_matches, max_stretch):
    """Starts of the target's windows that break a limit on one strand of a text."""
    failing, padded = set(), "N" * len(target) + text + "N" * len(target)
    for shift in range(len(text) + len(target)):
        matches = list(map(same, target, padded[shift : shift + len(target)]))
        total = [0, *itertools.accumulate(matches)]
        for start in range(len(target) - length + 1):
            if total[start + length] - total[start] > max_matches:
                failing.add(start)
    for start in range(len(target) - length + 1):
        if longest_stretch(target[start : start + length], text) > max_stretch:
            failing.add(start)
    return failing


def seed_hashes(seed, text):
    """By position; None where the seed reads an unknown base."""
    keep = {"1": lambda base: base, "@": lambda base: "R" if base in "AG" else "Y"}
    hashes = []
    for start in range(len(text) - len(seed) + 1):
        read = [(letter, text[start + i]) for i, letter in enumerate(seed) if letter != "*"]
        known = all(base in BASES for _, base in read)
        hashes.append("".join(keep[letter](base) for letter, base in read) if known else None)
    return hashes


def longest_stretch1(probe, text):
    """With one mismatch, which an unknown base of the text can be only between two matches."""
    best = 0
    for i, j in itertools.product(range(len(probe)), range(len(text))):
        wrong = 0
        for size, (ours, theirs) in enumerate(zip(probe[i:], text[j:], strict=False), 1):
            wrong += ours != theirs
            if wrong > 1 or text[j] not in BASES:
                break
            best = max(best, size * (theirs in BASES))
    return best
