"""Whole studies: two real ones beside a release and a stock loop, and the group steps of a thousand subjects."""

import os
import shutil
from functools import wraps
from pathlib import Path

import yaml

from benchmarks.chain import stock_chain
from benchmarks.dense import simulate
from benchmarks.measuring import apart, cortigraph, folder_megabytes, job_costs, release, run, show
from cortigraph.head.template import template_bem
from cortigraph.home import ROOT
from cortigraph.store import names
from cortigraph.store.records import finished
from cortigraph.store.tables import read_rows, write_table

# The release took 15 of these sound recordings for misnamed ones.
DEMENTIA = {
    "cleaning": {"skip": True},
    "quality": {"max_misfit": None},
    "contrasts": {
        "illness": {"model": "group + age + sex", "test": "group"},
        "score": {"model": "mmse + age + sex", "test": "mmse"},
    },
}
SLOWING = {"contrast": "illness", "quantity": "power_ratio", "band": "theta/alpha"}


def on_real_data(benchmark):
    @wraps(benchmark)
    def guarded(base):
        if "CORTIGRAPH_TEST_DATA" not in os.environ:
            return print(f"\n{benchmark.__name__} is left out: CORTIGRAPH_TEST_DATA is not set.")
        return benchmark(base, Path(os.environ["CORTIGRAPH_TEST_DATA"]).absolute())

    return guarded


def beside_the_release(title, sheet, folder, config):
    codes = {"then": release(folder), "now": ROOT}
    (old, old_jobs), (new, jobs) = (
        run(sheet, folder / name, "--configfile", config, code=code) for name, code in codes.items()
    )
    rows = [(step, old_jobs[step].cpu, own.cpu) for step, own in jobs.items()]
    rows += [("All, with Snakemake", old.cpu, new.cpu), ("Peak MB", old.megabytes, new.megabytes)]
    rows += [("Output MB", *(folder_megabytes(folder / name) for name in codes))]
    rows += [("Longest silence, s", old.silence, new.silence)]
    show(title, ("CPU seconds", "Commit 78a7fe1", "Now", "Ratio"), [(*row, row[1] / row[2]) for row in rows])
    then, now = ({path.relative_to(folder / name) for path in (folder / name).glob("[!.]*/**/*")} for name in codes)
    print("Files that only the release writes:", sorted(path.name for path in then - now))


def _dementia(base, data):
    rows = [row | {"path": str(data / "dementia" / row["path"])} for row in read_rows(data / "dementia/recordings.tsv")]
    folder, config = base / "patients", base / "patients/config.yaml"
    write_table(sheet := folder / "sheet.tsv", rows)
    config.write_text(yaml.safe_dump(DEMENTIA))
    return rows, sheet, folder, config


@on_real_data
def patients(base, data):
    beside_the_release("88 patients and controls", *_dementia(base, data)[1:])


@on_real_data
def later_runs(base, data):
    rows, sheet, folder, config = _dementia(base, data)
    first = run(sheet, output := folder / "now", "--configfile", config)[0]
    command = "run", sheet, output, "--configfile", config, "--cores"

    config.write_text(yaml.safe_dump(DEMENTIA | {"hypotheses": {"slowing": SLOWING}}))
    hypothesis = cortigraph(*command, 1)
    # A recording of the study stands in for a new subject's.
    write_table(sheet, [*rows, rows[0] | {"subject": "new", "path": shutil.copy(rows[0]["path"], folder)}])
    before = {path: path.stat().st_mtime_ns for path in output.glob("group/matched/*")}
    subject = cortigraph(*command, 1)
    again = {path.name.partition("_")[0] for path, stamp in before.items() if path.stat().st_mtime_ns != stamp}
    runs = {"The first run": first, "A hypothesis is added": hypothesis, "A subject is added": subject}
    costs = [(name, one.cpu, one.cpu / first.cpu) for name, one in runs.items()]
    show("Later runs", ("Run", "CPU seconds", "Share of the first"), costs, "later_runs")
    print("Subjects who were matched again:", len(again))

    statistics = job_costs(output)["statistics"]
    cortigraph(*command[:3], "group", *command[3:], 2, "--forcerun", "statistics")
    walls = [statistics.wall, job_costs(output)["statistics"].wall]
    show("The statistics", ("One core, s", "Two cores, s", "Ratio"), [(*walls, walls[1] / walls[0])])


@on_real_data
def eyes(base, data):
    beside_the_release(
        "20 people with eyes closed and open", data / "eegmmidb/recordings.tsv", base / "eyes", "physionet"
    )


@on_real_data
def short_recordings(base, data):
    sheet = data / "eegmmidb/recordings.tsv"
    runs = [run(sheet, base / "short", CORTIGRAPH_NO_FORK=unforked) for unforked in ("", "1")]
    apart(template_bem, "fine", base / "cache")
    paths = [sheet.parent / row["path"] for row in read_rows(sheet)]
    measures = ["plv", "imcoh", "wpli", "wpli2_debiased"]
    loop = sum(cost.cpu for cost in apart(stock_chain, paths, base, "fine", False, measures)[0].values())
    rows = [(step, *(jobs[step].cpu for _, jobs in runs)) for step in runs[0][1]]
    rows += [("All, with Snakemake", *(cost.cpu for cost, _ in runs)), ("The stock loop", loop, loop)]
    rows += [("Ours / loop", *(cost.cpu / loop for cost, _ in runs))]
    header = ("CPU seconds", "On one machine", "As on a cluster")
    show(f"{len(paths)} one-minute recordings", header, rows, "short_recordings")


def many_subjects(base):
    """One recording's results stand for every subject's, under hard links."""
    apart(simulate, folder := base / "many", "biosemi64", 250, 1)
    settings = [
        f"cache={base / 'cache'}",
        "connectivity.pairs=false",
        "contrasts={groups: {compare: group, levels: [a, b]}}",
    ]
    rows = []
    for count in (2, 100, 1000):
        shutil.rmtree(output := folder / str(count), ignore_errors=True)
        subjects = [f"{number:04}" for number in range(count)]
        study = [
            {"subject": one, "condition": "rest", "path": f"{one}_raw.fif", "group": "ab"[int(one) % 2]}
            for one in subjects
        ]
        write_table(sheet := folder / f"{count}.tsv", study)
        for row in study:
            if not (folder / row["path"]).exists():
                (folder / row["path"]).symlink_to("simulated_raw.fif")
        if count == 2:
            cortigraph("run", sheet, output, "graphs", names.record("match-sub-0000"), "--config", *settings)
            continue
        command = ("run", sheet, output, "--config", *settings)
        planning = cortigraph(*command, "-n")
        _copy_results(folder / "2", output, subjects)
        cortigraph(
            *command,
            "--cores",
            1,
            "--allowed-rules",
            "all",
            "tables",
            "statistics",
            "group_figures",
            "example_figures",
            "contrast_figures",
            "report",
            "--rerun-triggers",
            "mtime",
        )
        jobs = job_costs(output)
        needed = count * 4950 * 8 / 2**20
        rows.append(
            (
                count,
                planning.cpu,
                jobs["tables"].megabytes,
                jobs["statistics"].megabytes,
                needed,
                sum(job.cpu for job in jobs.values()),
                (output / names.REPORT).stat().st_size / 2**10,
            )
        )
    rows.append(("ratio", *(large / small for small, large in zip(rows[0][1:], rows[1][1:], strict=True))))
    header = (
        "Subjects",
        "Planning CPU s",
        "Tables MB",
        "Statistics MB",
        "One family's edges MB",
        "Group steps CPU s",
        "Study page kB",
    )
    show("Large studies", header, rows)


def _copy_results(source, output, subjects):
    shutil.copytree(source / "provenance", output / "provenance")
    (output / names.ATLAS).parent.mkdir()
    shutil.copy(source / names.ATLAS, output / names.ATLAS)
    stem = names.stem_of("sub-0000_task-rest")
    paths = [names.record(step, stem) for step in ("clean", "sources", "connectivity", "graph", "page")]
    for path in [*paths, names.record("match-sub-0000")]:
        for subject in subjects:
            record = finished(source / path.replace("desc-page", "desc-graph"))
            files = {} if "desc-page" in path else record.files
            record.files = {file.replace("sub-0000", f"sub-{subject}"): size for file, size in files.items()}
            record.checksums = dict(zip(record.files, record.checksums.values(), strict=False))
            record.write(output / path.replace("sub-0000", f"sub-{subject}"))
            for old, new in zip(files, record.files, strict=True):
                (output / new).parent.mkdir(exist_ok=True)
                (output / new).hardlink_to(source / old)
