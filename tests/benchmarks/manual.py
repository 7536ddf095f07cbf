"""As a program: fills each measured table of the manual from the experiments' output in docs/measured.

A page asks for a table by a line `<!-- measured: NAME -->` above it. NAME is a function here, or
else a kept table that is shown as it is.
"""

import re

import pandas

from benchmarks.dense import STAGES
from benchmarks.kept import FOLDER, code
from benchmarks.measuring import markdown_table
from cortigraph.home import ROOT
from cortigraph.simulation.artefacts import FAULTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_TABLE = re.compile(r"^<!-- measured: (\w+) -->\n(?:\n(?:\|.*\n)+)?", re.MULTILINE)
_CONTROLS = {
    "length": "120 against 40 s",
    "fragments": "45 s whole, or in nine pieces",
    "power": "Uncoupled alpha, 8 times as strong",
    "another_band": "Alpha power, while gamma is tested",
    "another_band_lcmv": "The same, paired and through LCMV",
    "variance": "15 against 45 subjects, the fewer twice as variable",
    "many_tables": "Nothing, in 10 against 10 subjects and all bands",
    "leakage": "30 against 200 independent sources",
    "bursts": "Bursting against steady sources",
    "bursts_between": "The same, in 16 against 32 subjects",
    "all_at_once": "Length, pieces, power, group size and variance",
    "ieeg_trials": "Intracranial: 20 against 80 trials",
    "ieeg_trials_one_patient": "The same in one patient",
    "dynamic_trials": "Over time: 20 against 80 trials",
    "dynamic_trials_one_subject": "The same in one subject",
    "diagnoses": "Classification: random labels",
    "ieeg_power": "Intracranial: local power grows by 2.3 dB",
}
_SETS = {"eegmmidb": "eegmmidb", "eegmat": "eegmat", "mumtaz": "Mumtaz"}


def read(name):
    return pandas.read_csv(FOLDER / f"{name}.tsv", sep="\t").drop(columns="code")


def columns(table, **headers):
    return table[list(headers)].rename(columns=headers)


def span(values):
    return " to ".join(dict.fromkeys(text(value) for value in (values.min(), values.max())))


def paired(first, second):
    return [f"{text(one)} ({text(other)})" for one, other in zip(first, second, strict=True)]


def headline():
    real, simulated, models = read("real_effects"), _controls().drop("ieeg_power"), read("designs")
    slowing, splits = real.iloc[0], real[real.effect.str.startswith("none")]
    weak = f"{span(simulated.power)}, median {text(simulated.power.median())}"
    rows = [
        (f"Real: slowing in Alzheimer's disease, {slowing.subjects} subjects", slowing.found, splits.found.mean()),
        ("The same with declared hypotheses", slowing.declared, splits.declared.mean()),
        (f"Simulated: a weak effect, under {len(simulated)} confounds", weak, span(simulated.findings)),
        (f"Simulated: a large effect, in {len(models)} designs", span(models.power), span(models.false)),
    ]
    return pandas.DataFrame(rows, columns=["Study", "Power", "Family-wise error rate"])


def speed():
    dense, short = (read(name).set_index("CPU seconds") for name in ("high_density", "short_recordings"))
    ours, loop = dense["cortigraph, source space"], short.loc["Ours / loop"]
    rows = [
        ("256 channels, 10 minutes, source space", 1 / ours["plain / ours"]),
        ("The same, against a script that is tuned to save work", 1 / ours["fairer / ours"]),
        ("40 recordings of one minute", loop["On one machine"]),
        ("The same, run as on a cluster", loop["As on a cluster"]),
    ]
    return pandas.DataFrame(rows, columns=["Data", "CPU time over that of a script with the usual libraries"])


def real_effects():
    table = read("real_effects").replace({r"none: a random split of (\w+)": r"none: random splits of `\1`"}, regex=True)
    return columns(table, effect="Effect", subjects="Subjects", found="Study-wide", declared="Declared")


def _controls():
    return pandas.concat(read(f"control_{name}") for name in _CONTROLS).set_index("control")


def controls():
    table = _controls().assign(differs=list(_CONTROLS.values()))
    return columns(table, differs="What differs", findings="Error rate", power="Power", unmatched="Unmatched")


def designs():
    return columns(read("designs"), design="Design", false="Error rate", false_skewed="If skewed", power="Power")


def null_rates():
    table = read("null_rates")
    table = table.assign(cell=paired(table.rejected, table.power))
    wide = table.pivot_table("cell", "design", "test", "first", sort=False).reset_index()
    return columns(wide, design="Design", p_max="`p_max`", p_fdr="`p_fdr`", p_nbs="`p_nbs`", p_study="`p_study`")


def lead_edges():
    groups = read("lead_edges").groupby("design", sort=False)
    table = groups.agg(studies=("studies", "first"), **{key: (key, span) for key in ("found", "true", "right")})
    headers = {"found": "Pairs found", "true": "True lead edges", "right": "Right leaders"}
    return columns(table.reset_index(), design="Design", studies="Studies", **headers)


def false_leads():
    headers = {"power": "Finding of power", "coupling": "Of connectivity", "leader": "Of a leader"}
    return columns(read("false_leads"), design="Pairs", **headers)


def two_effects():
    return columns(read("two_effects"), change="Change", design="Design", both="Both stated", only="And nothing else")


def planted_edge():
    headers = {"measure": "Measure", "median_rank": "Median rank", "in_top_5_percent": "In the top 5%"}
    return columns(read("planted_edge"), inverse="Inverse", reduction="Reduction", **headers)


def amounts():
    table = read("amounts").pivot_table("median_rank", ["channels", "seconds"], "measure").reset_index()
    return columns(table, channels="Channels", seconds="Seconds", wpli="`wpli`", imcoh="`imcoh`", plv="`plv`")


def _meg(of, query):
    table = read("meg").query(f"of == '{of}' and inverse == 'eloreta' and ({query})").round(2)
    table = table.sort_values(["condition", "channels", "measure"], ascending=[False, False, True], kind="stable")
    notes = table.condition.map({"eyesopen": "", "eyesclosed": ", eyes closed"})
    notes += table.channels.map(lambda count: "" if count == 64 else f", {count} channels")
    table = table.assign(name="`" + table.measure + "`" + notes, meg=paired(table.meg, table.meg_specific))
    headers = {"meg": "MEG", "uncoupled": "Uncoupled", "bursts": "Bursts", "group_halves": "Halves of the group"}
    return columns(table, name="Measure", band="Band", **headers)


_OPEN = "condition == 'eyesopen' and channels == 64"
_CLOSED = "condition == 'eyesclosed' and band == 'alpha' and measure in ['daec', 'wpli']"


def meg_edges():
    others = "band in ['alpha', 'beta'] and measure in ['aec', 'wpli', 'plv']"
    return _meg("edges", f"({_OPEN} and (measure == 'daec' or ({others}))) or ({_CLOSED})")


def meg_degree():
    both = "band in ['alpha', 'beta'] and condition == 'eyesopen'"
    chosen = "(measure == 'daec' and channels != 32) or (measure == 'wpli' and channels == 64)"
    return _meg("degree at 0.6", f"({both} and ({chosen})) or ({_CLOSED})")


def predictions():
    table = read("predictions").query("features in ['all', 'confounds']")
    names = table.prediction.str.replace(" ", " against ", n=1).str.replace(" adjusted", ", beyond age and sex")
    names = names.replace({"alzheimer": "Alzheimer's", "frontotemporal": "FTD", "control": "controls"}, regex=True)
    names = names.where(table.features == "all", "The same from age and sex alone")
    interval = [f"{text(low)} to {text(high)}" for low, high in zip(table.auc_low, table.auc_high, strict=True)]
    table = table.assign(name=names, interval=interval)
    return columns(table, name="Groups", auc="AUC", interval="95% interval", p="p")


def channels():
    ours, stock = (read(f"channels_{name}").query("Part == 'all'").set_index("Set") for name in ("ours", "stock"))
    rows = {"Mean": "Channels flagged as recorded"}
    rows |= {name: f"{name} found" for name in (*FAULTS, *(f"{fault} + noise" for fault in FAULTS))}
    cells = {title: paired(ours.loc[name, list(rows)], stock.loc[name, list(rows)]) for name, title in _SETS.items()}
    return pandas.DataFrame({"Ours (PREP's criteria)": list(rows.values()), **cells})


def signals():
    table = read("signals_ours").query("Part == 'all' and not Figure.str.contains('rounded')")
    return table[["Figure", "Median", "Worst"]]


def guards():
    sparse, dense = (read(f"guards_{count}").set_index("Fault") for count in (19, 64))
    table = pandas.DataFrame({"Fault": sparse.index})
    for title, own in (("19 channels", sparse), ("64 channels", dense.reindex(sparse.index))):
        table[title] = paired(own.Found, own.Cases)
    return table


def sound():
    table = read("sound")
    verdicts = table.Warnings.radd("Warning: ").fillna(table.Exclusion.radd("Excluded: "))
    return table[["Recording"]].assign(Verdict=verdicts.str.split(r"\. |, (?=which|with)", n=1, regex=True).str[0])


def fem():
    headers = {"voxel_mm": "Cube, mm", "median_rdm": "Median RDM", "median_magnitude_error": "Magnitude error"}
    return columns(read("fem"), head="Against", **headers)


def coregistration():
    return columns(read("coregistration"), landmarks="Fiducials", median_mm="Median mm", largest_mm="Largest mm")


def implants():
    table = read("implants").replace({"less_evoked": "subtract_evoked"})
    names = {f"group {name}": f"`{name}`" for name in ("lagcoh", "mscoh", "imcoh")}
    return columns(table, Estimate="Estimate", Planted="Planted", Studies="Studies", **names)


def bonn():
    table = read("bonn").query("split != 'recording'")
    return columns(table, classifier="Classifier", split="Split by", balanced_accuracy="Balanced accuracy")


def kuramoto():
    return columns(read("kuramoto"), measures="Measures", mean_r="Mean r", lowest_r="Lowest r")


def windows():
    return columns(read("windows"), method="Window and measure", energy="Ours", thesis_energy="Thesis")


def high_density():
    return read("high_density").query("not `CPU seconds`.str.contains('solving')")


def short_recordings():
    table = read("short_recordings").set_index("CPU seconds")
    stages = {step: stage for stage, steps in STAGES.items() for step in steps}
    totals = table.groupby(lambda step: stages.get(step, step[0].lower() + step[1:]), sort=False).sum()
    return totals.loc[[*STAGES, *(name for name in totals.index if name not in STAGES)]].reset_index()


def text(value):
    if isinstance(value, str) or pandas.isna(value):
        return value if isinstance(value, str) else ""
    if abs(value) >= 10 or value == round(value):
        return f"{value + 0:,.0f}"
    # An error rate needs its third decimal.
    number = f"{value:.3f}".removesuffix("0") if abs(value) < 0.1 else f"{value:.{2 if abs(value) < 1 else 1}f}"
    return number.replace("-", "−")


def markdown(name):
    table = globals()[name]() if name in globals() else read(name)
    return markdown_table(table.columns, table.itertuples(index=False), text) + "\n"


def filled(page):
    return _TABLE.sub(
        lambda match: f"<!-- measured: {match[1]} -->\n\n{markdown(match[1])}", page.read_text(encoding="utf-8")
    )


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(filled(page), encoding="utf-8")
    codes = {path.stem: set(pandas.read_csv(path, sep="\t", dtype=str).code) for path in sorted(FOLDER.glob("*.tsv"))}
    older = [name for name, own in codes.items() if own != {code()}]
    print(f"Measured on other code: {', '.join(older)}." if older else "All tables were measured on this code.")
