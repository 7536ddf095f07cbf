"""The intracranial analysis through the whole workflow, on simulated signal."""

import shutil

import mne
import numpy as np
import pandas
import pytest
import xarray

from cortigraph.analyses.ieeg.figures import ieeg_figures
from cortigraph.settings import FigureSettings
from cortigraph.simulation.implants import EFFECT, implant_signals
from cortigraph.store.tables import write_table
from support.bids import assert_valid_bids
from support.implants import BANDS, SPAN, onsets_of, real_patients, sites_of
from support.looks import assert_clean_layout, browser_page, visit
from support.released import assert_kept, output_names
from support.runs import Study, assert_all_declared, cortigraph

pytestmark = pytest.mark.slow


def table(path):
    return pandas.read_csv(path, sep="\t", dtype={"kind": str})


@pytest.mark.long
def test_planted_effects_on_the_real_contacts_and_events(tmp_path, cache, data):
    study, rng, sfreq = Study(tmp_path, cache, ()), np.random.default_rng(0), 100
    for recording in real_patients(data):
        sites, onsets = sites_of(recording), onsets_of(recording, "WORD")[:120]
        # The pauses between lists are cut short.
        onsets, kinds = (
            2 + np.r_[0, np.cumsum(np.diff(onsets).clip(max=4))],
            rng.permutation(["coupling", "power", "reference"] * 40),
        )
        effects = {kind: onsets[kinds == kind] for kind in set(kinds)}
        signals = implant_signals(
            [site.network for site in sites], effects, round((onsets[-1] + 3) * sfreq), sfreq, rng
        )
        signals[:, round(onsets[0] * sfreq)] += 0.01 * rng.standard_normal(len(signals))
        info, name = mne.create_info([site.plus for site in sites], sfreq, "seeg"), recording.subject
        mne.io.RawArray(signals, info).save(tmp_path / f"{name}_ieeg.fif")
        write_table(
            tmp_path / f"{name}.tsv",
            [{"onset": onset, "trial_type": str(kind)} for onset, kind in zip(onsets, kinds, strict=True)],
        )
        files = {"path": f"{name}_ieeg.fif", "events": f"{name}.tsv", "electrodes": recording.electrodes}
        study.rows.append({"subject": name, "condition": "words", **files})
    study.config |= {
        "analyses": ["ieeg"],
        "trials": dict(zip(("start", "stop"), SPAN, strict=True)),
        "statistics": {"permutations": 1000},
    }
    study.config["ieeg"] = {"reference": "recorded", "bands": {name: list(band) for name, band in BANDS.items()}}
    print(study.run())
    clusters = table(study.output / "group/ieeg_clusters.tsv").query(
        "test == 'baseline' and subject.isna() and p <= 0.05"
    )
    print(clusters.drop(columns=["test", "condition", "subject", "unit"]).to_string())
    between = clusters.query("series == 'Default - Control'")
    lagged = between.query("estimator == 'lagcoh'")
    best = lagged.loc[lagged.mass.idxmax()]
    assert (best.kind, best.band) == ("coupling", "alpha")
    assert abs(best.start - EFFECT[0]) <= 0.25
    assert set(lagged.kind) == {"coupling"}
    assert "reference" in set(between.query("estimator == 'mscoh'").kind)
    contacts = table(study.output / "group/contacts.tsv")
    assert (contacts.query("network == 'Default'").responsive == "yes").all()
    assert "1 with an artefact" in (study.output / "report.html").read_text()


def assert_pairs_give_the_networks_mean(stem):
    single, means = (xarray.load_dataset(f"{stem}_{name}.nc") for name in ("contacts", "coherence"))
    chosen, networks = {"kind": "I-E", "estimator": "lagcoh", "band": "alpha"}, single.network.values
    for own, mean in (("coherence", "level"), ("coherence_z", "z")):
        between = single[own].sel(chosen).values[networks == "Default"][:, networks == "Control"]
        expected = means[mean].sel(chosen).sel(series="Default - Control", time=slice(-1e-6, 0.250001))
        assert between.mean() == pytest.approx(expected.mean().item(), rel=1e-3)
    resting = single.spectrogram_z.sel(kind="I-E", time=slice(-2.75, -0.25))
    np.testing.assert_allclose(resting.std("time", ddof=1), 1, atol=0.05)


def test_the_demo_with_the_thesiss_settings(tmp_path):
    command = (
        "demo",
        tmp_path,
        "--configfile",
        "tous",
        "--subjects",
        "P1",
        "P2",
        "--config",
        "figures.formats=png",
        "figures.dpi=50",
    )
    assert "Recordings: 2 ok." in cortigraph(*command, "statistics.permutations=200")
    assert_kept("ieeg", output_names(tmp_path))
    assert_valid_bids(tmp_path)
    assert_all_declared(tmp_path)
    clusters = table(tmp_path / "group/ieeg_clusters.tsv").query("test == 'baseline' and subject == 'P1' and p <= 0.05")
    assert len(
        clusters.query("estimator == 'lagcoh' and kind == 'I-E' and band == 'alpha' and series == 'Default - Control'")
    )
    assert_pairs_give_the_networks_mean(tmp_path / "sub-P1/ieeg/sub-P1_task-switch")
    assert_clean_layout(lambda: ieeg_figures(tmp_path, FigureSettings(thesis="tous")))
    with browser_page() as page:
        visit(page, tmp_path / "report.html")
        assert "Hilbert envelope" in page.inner_text("main")


def test_bids_with_a_missing_signal_and_a_patient_without_coordinates(tmp_path, data):
    root = shutil.copytree(data / "ieeg/fedele", tmp_path / "bids", copy_function=shutil.copyfile)
    shutil.copytree(data / "ieeg/ds005558/sub-R1274T", root / "sub-R1274T", copy_function=shutil.copyfile)
    assert "WORD (300)" in cortigraph("check", root, "--config", "analyses=ieeg")
    assert "need 'analyses: [ieeg]'" in cortigraph("run", root, tmp_path / "out", status=2)
    (tmp_path / "own.tsv").write_text("subject\tcontact\tnetwork\n01\tAR1-AR2\tDMN\n01\tHL4\tDMN\n")
    settings = [
        "analyses=ieeg",
        f"ieeg.assignments={tmp_path / 'own.tsv'}",
        "trials={start: -0.7, stop: 0.5, min_trials: 2}",
    ]
    printed = cortigraph("run", root, tmp_path / "out", "--config", *settings, "figures={formats: png, dpi: 50}")
    assert "1 ok, 1 excluded" in printed
    assert "only its tables are there" in printed
    # HL4 is part of two bipolar signals.
    assert "but for 3 that we assigned" in (tmp_path / "out/report/methods.txt").read_text()
    assert "No pair of contacts for Default - Control, so left out of that comparison: 01." in printed
    assert table(tmp_path / "out/group/contacts.tsv").query("subject == 'R1274T'").network.nunique() > 3
