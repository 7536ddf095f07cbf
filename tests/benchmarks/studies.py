"""Whole studies: forty short real recordings, and the planning and group steps of a thousand subjects."""

import os
import shutil
from pathlib import Path

from benchmarks.chain import stock_chain
from benchmarks.dense import simulate
from benchmarks.measuring import apart, cortigraph, job_costs, run, show
from cortigraph.head.template import template_bem
from cortigraph.store import names
from cortigraph.store.records import finished
from cortigraph.store.tables import read_rows, write_table


def short_recordings(base):
    if "CORTIGRAPH_TEST_DATA" not in os.environ:
        return print("\nThe short real recordings are left out: CORTIGRAPH_TEST_DATA is not set.")
    sheet = Path(os.environ["CORTIGRAPH_TEST_DATA"]).absolute() / "eegmmidb/recordings.tsv"
    ours, jobs = run(sheet, base / "short")
    apart(template_bem, "fine", base / "cache")
    paths = [sheet.parent / row["path"] for row in read_rows(sheet)]
    measures = ["plv", "imcoh", "wpli", "wpli2_debiased"]
    loop = sum(cost.cpu for cost in apart(stock_chain, paths, base, "fine", False, measures)[0].values())
    rows = [("stock loop", loop), ("cortigraph", ours.cpu), *((f"  {step}", own.cpu) for step, own in jobs.items())]
    header = ("Run", "CPU s", "CPU / loop")
    return show(f"{len(paths)} one-minute recordings", header, [(name, cpu, cpu / loop) for name, cpu in rows])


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
