"""`cortigraph run` and `cortigraph demo`: the workflow with Snakemake's options set for it, and a quiet console."""

import hashlib
import os
from argparse import Namespace
from pathlib import Path

from snakemake.cli import args_to_api, parse_args
from snakemake.logging import logger
from snakemake.settings.enums import RerunTrigger

from cortigraph.commands.console import Console
from cortigraph.commands.settings import configured
from cortigraph.home import ROOT
from cortigraph.pipeline.plan import Plan
from cortigraph.pipeline.run import Run
from cortigraph.pipeline.summary import closing_summary, say
from cortigraph.store.names import STATE
from cortigraph.store.records import write_whole
from cortigraph.study.alternatives import require_findings
from cortigraph.study.config import config_text


def main(options: Namespace, source: str | None = None) -> int:
    config = configured(options, input=source or getattr(options, "input", None), output=options.output)
    planned = Plan(config).config
    output, text = Path(planned.output), config_text(config)
    if "robustness" in options.targets:
        require_findings(planned)
    # Snakemake gets the config fully resolved, as it reads fewer kinds of YAML file than people write.
    resolved = output / STATE / "configs" / f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.yaml"
    if not resolved.exists():
        write_whole(resolved, text)
    # Snakemake's cache of sources would otherwise be in the home folder, which a cluster may not let it write.
    os.environ["XDG_CACHE_HOME"] = str(output / STATE / "snakemake")
    words = [*options.targets, *_with_defaults(options.rest), "--snakefile", str(ROOT / "Snakefile")]
    parser, arguments = parse_args([*words, "--configfile", str(resolved), "--directory", str(output)])
    # The recipes know all that Snakemake's own triggers do, and also that a moved file is the same.
    Run.triggers = [trigger.name.lower() for trigger in arguments.rerun_triggers]
    arguments.rerun_triggers = {RerunTrigger.MTIME}
    if not (arguments.profile or arguments.executor):
        # A limit is for a cluster's queue. With one, each finished job adds a wake of the scheduler per second.
        arguments.max_jobs_per_timespan = None
    console = Console(output, arguments.executor == "slurm")
    if {one.name for one in arguments.quiet or ()} == {"RULES", "HOST"}:
        logger.addFilter(console)
    try:
        done = args_to_api(arguments, parser)
    finally:
        if console.bar:
            console.bar.stop()
        if run := Run.latest:
            run.name_outdated()
    if not done:
        if console.total:
            say("The run did not finish. The same command goes on from the steps that are done.")
        return 1
    return int(bool(run and run.executing and not run.workflow.touch and not closing_summary(run.study, run.planned)))


def _with_defaults(rest: list[str]) -> list[str]:
    rest = [part for word in rest for part in (word.split("=", 1) if word.startswith("--profile=") else [word])]
    if "--profile" in rest[:-1] and rest[at := rest.index("--profile") + 1] == "slurm" and not Path("slurm").is_dir():
        rest[at] = str(ROOT / "workflow/profiles/slurm")
    flags = {word.partition("=")[0] if word.startswith("--") else word[:2] for word in rest if word.startswith("-")}
    # The default scheduler starts a solver for every job, which costs more than it gains here.
    defaults = ["--keep-going", "--scheduler", "greedy", "--nolock"]
    if not flags & {"--rerun-incomplete", "--ri"}:
        # A record is written whole and last, so what a killed run had begun is simply not done.
        defaults += ["--ignore-incomplete"]
    if not flags & {"--cores", "-c", "--jobs", "-j", "--profile"}:
        defaults += ["--cores", "all"]
    if not flags & {"-n", "--dry-run", "--dryrun", "--touch", "-t", "--verbose", "--quiet", "-q"}:
        defaults += ["--quiet", "rules", "host"]
    return defaults + rest
