# Each file that a step may write, as a target and as the input of a rule of your own. The step has put it in place
# already, so these rules only pass it on, or say why there is none.

from cortigraph.pipeline.targets import IMAGE


rule result:
    input:
        targets.record,
    output:
        update(run.path("{file}")),
    log:
        run.path("logs/results/{file}.log"),
    wildcard_constraints:
        file=f"(?!{IMAGE})(?:{run.flow.pattern})",
    localrule: True
    conda:
        targets.conda
    params:
        check=targets.check,
    shell:
        "({params.check}) | tee {log:q} >&2"


use rule result as figure with:
    output:
        report(
            update(run.path("{file}")),
            caption="../report/figure.rst",
            category="Figures",
            labels=lambda wildcards: {"figure": Path(wildcards.file).name},
        ),
    wildcard_constraints:
        file=f"(?={IMAGE})(?:{run.flow.pattern})",
    params:
        check=targets.check,
        caption=targets.caption,
