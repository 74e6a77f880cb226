"""The benchmark's parts on repeated panels, on a run that is stopped, and on a cluster."""

import argparse
import gc
import heapq
import os
import pickle
import random
import re
import subprocess
import sys
import time
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
from runs import OLIGOSEED, compare, earlier, run

#: Of the simulated network: bytes a second from the driver, and seconds for each task.
BANDWIDTH, LATENCY = 1e9, 0.005


def part_panel(given: argparse.Namespace) -> None:
    """The first panel fills the cache. Those that are timed have other genes."""
    if not (given.mouse_cdna and given.blastn):
        return
    genes = sorted(set(re.findall(r" gene:(\S+)", given.mouse_cdna.read_text())))
    design = [*OLIGOSEED, "probes", given.mouse_cdna, "--best-available", "-o", "panel", "--only"]
    for count in (10, 100):
        Path(f"{count}.txt").write_text("\n".join(random.Random(count).sample(genes, count)))
    run([*design, "100.txt"])
    Path("panel/probes.tsv").rename("100.tsv")
    maker = Path(given.blastn).with_name("makeblastdb")
    commands = {
        "makeblastdb": [maker, "-in", given.mouse_cdna, "-dbtype", "nucl", "-out", "mouse"],
        "10 genes": [*design, "10.txt"],
        **earlier(given, [*design, "10.txt"]),
        "10 genes, --no-cache": [*design, "10.txt", "--no-cache"],
        "check of 100 probes": [*OLIGOSEED, "check", "100.tsv", "--targets", given.mouse_cdna],
    }
    compare(commands, given.repeats)
    # Only the first run with other settings has to derive their range of Tm.
    others = "--length 70", "--gc 40:60", "--length 20 --tm off --criteria fish", "--length 45:60"
    firsts = {f"first with {flags}": [*design, "10.txt", *flags.split()] for flags in others}
    compare({"makeblastdb": commands["makeblastdb"]} | firsts, 1)


def part_resume(given: argparse.Namespace) -> None:
    """The whole mouse, killed after two thirds of the time that it takes."""
    if not given.mouse_cdna:
        return
    design = [*OLIGOSEED, "probes", given.mouse_cdna, "--best-available", "-o"]
    (whole,) = compare({"a whole run": [*design, "whole"]}, 1)
    with subprocess.Popen([*design, "stopped"], stderr=subprocess.DEVNULL) as process:
        time.sleep(whole.wall * 2 / 3)
        process.kill()
    (rest,) = compare({"going on": [*design, "stopped"]}, 1)
    tables = {Path(folder, "probes.tsv").read_bytes() for folder in ("whole", "stopped")}
    print(
        f"  that is {rest.wall / whole.wall:.0%} of a whole run; the same bytes: {len(tables) == 1}"
    )


def timed(shard: tuple, *shared: object) -> tuple:
    """The result, its seconds, and those that this worker first took to build its index."""
    (function, task), started = shard, time.thread_time()
    if hasattr(task, "specification"):
        seeds = [None, *(plan.related_seed for plan in task.specification.plans().values())]
        for seed in seeds:
            shared[0].stored.buckets(seed)
    ready = time.thread_time()
    return function(task, *shared), time.thread_time() - ready, ready - started


def simulated(calls: list[list[tuple[float, int, float]]], cores: int) -> float:
    """Each call's tasks, of so many seconds and bytes, go in order to the core that is free first.
    A call ends before the next one starts."""
    total = 0.0
    for tasks in calls:
        free, sent = [0.0] * cores, 0.0
        for seconds, size, _ in tasks:
            sent += size / BANDWIDTH + LATENCY
            heapq.heappush(free, max(heapq.heappop(free), sent) + seconds)
        total += max(free)
    return total


def recorded_design(given: argparse.Namespace, slots: int) -> tuple[list, np.ndarray]:
    """On two real workers, with the work cut for so many cores. Returns each call's tasks, the
    seconds in all, and the processor seconds of the driver, the scheduler and the workers."""
    from distributed import Client, SubprocessCluster

    import oligoseed
    from oligoseed.runtime.cluster import Cluster
    from oligoseed.runtime.parallel import Workers

    gc.set_threshold(1_500_000, 5, 5)  # As the command does.
    calls, sent, spread, send = [], [0], Workers.spread, Cluster._send

    def recording(workers, function, shards, *shared, **options):
        calls.append(tasks := [])
        shards = ((function, shard) for shard in shards)
        for result, seconds, indexing in spread(workers, timed, shards, *shared, **options):
            size = len(pickle.dumps(result))
            tasks.append((seconds, size + sent[0], indexing))
            sent[0] = 0
            yield result

    def counting(cluster, key, data):
        sent[0] += len(data)
        return send(cluster, key, data)

    shape = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    unlimited = {"memory_limit": 0}
    with (
        mock.patch.dict(os.environ, PYTHONPATH=str(Path(__file__).parent)),  # For `timed`.
        SubprocessCluster(
            dashboard_address="127.0.0.1:0", worker_kwargs=unlimited, **shape
        ) as cluster,
        Client(cluster) as client,
        mock.patch.object(Workers, "spread", recording),
        mock.patch.object(Cluster, "_send", counting),
        mock.patch.object(Cluster, "slots", slots),
        warnings.catch_warnings(action="ignore"),
    ):
        client.wait_for_workers(2)

        def clocks() -> np.ndarray:
            scheduler = client.run_on_scheduler(time.process_time)
            workers = sum(client.run(time.process_time).values())
            return np.array([time.perf_counter(), time.process_time(), scheduler, workers])

        started = clocks()
        settings = {"length": given.lengths[0], "best_available": True, "executor": client}
        oligoseed.design_probes(given.mouse_cdna, no_cache=True, **settings).write("remote")
        return calls, clocks() - started


def part_cluster(given: argparse.Namespace) -> None:
    """The whole mouse on two real workers, and its tasks replayed on more."""
    local = Path(given.keep or "", f"cdna_{given.lengths[0]}_all", "probes.tsv")
    for slots in given.cores if given.mouse_cdna else ():
        calls, (wall, driver, scheduler, workers) = recorded_design(given, slots)
        work, size = (sum(task[i] for tasks in calls for task in tasks) for i in (0, 1))
        print(f"  cut for {slots} cores, on two workers: {wall:.0f} s")
        print(f"  {sum(map(len, calls))} tasks took {work:.0f} CPU s and {size / 1e9:.1f} GB")
        for name, used in (("driver", driver), ("scheduler", scheduler), ("workers", workers)):
            print(f"  the {name}: {used:.0f} CPU s, or {used / (driver + scheduler + workers):.1%}")
        if local.exists():
            same = local.read_bytes() == Path("remote/probes.tsv").read_bytes()
            print("  the same bytes as a local run:", same)
        indexing = max(task[2] for tasks in calls for task in tasks)
        for cores in sorted({2, 8, slots}):
            seconds = simulated(calls, cores)
            print(
                f"  simulated, {cores} cores: {seconds:.0f} s, with {work / seconds:.0f} busy;"
                f" {seconds + indexing + driver:.0f} s with the driver's part"
                f" and {indexing:.0f} s for each worker's index"
            )
        sys.stdout.flush()
