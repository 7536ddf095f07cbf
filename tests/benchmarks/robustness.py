"""What the spectra and the target `robustness` cost, beside the run that they build on."""

import os
import shutil
import time
import warnings
from pathlib import Path

from benchmarks.measuring import cortigraph, show
from cortigraph.analyses.connectome.measure import measure, signals_to_measure
from cortigraph.home import ROOT
from cortigraph.markers import spectrum
from cortigraph.rhythms.describe import describe_spectra, least_height
from cortigraph.store.signals import read_signals
from cortigraph.store.study import Results
from cortigraph.study import load_config
from cortigraph.study.alternatives import alternatives


def robustness(base):
    if "CORTIGRAPH_TEST_DATA" not in os.environ:
        return print("\nRobustness is left out: CORTIGRAPH_TEST_DATA is not set.")
    sheet = Path(os.environ["CORTIGRAPH_TEST_DATA"]).absolute() / "eegmmidb/recordings.tsv"
    shutil.rmtree(output := base / "robustness", ignore_errors=True)
    command = "run", sheet, output, "--configfile", "physionet", "--config", f"cache={base / 'cache'}", "--cores", 1
    cortigraph(*command, "group/atlas.tsv")
    one, repeated = (cortigraph(*command, target).cpu for target in ("group", "robustness"))
    count, results = len(alternatives(load_config([ROOT / "config/presets/physionet.yaml"]))), Results(output)
    ours, theirs = (len(results.usable) * cost for cost in _spectra(results))
    rows = [("one run to the findings", one), ("its spectra", ours), ("the same fits by fooof", theirs)]
    rows += [(f"robustness, {count} alternatives", repeated), (f"{count} runs like the first", count * one)]
    return show("Spectra and robustness", ("Work", "CPU s", "CPU / one run"), [(*row, row[1] / one) for row in rows])


def _spectra(results):
    """For one recording in both spaces: the stored and the matched ones."""
    with warnings.catch_warnings(record=True):
        from fooof import FOOOFGroup

    entry, config, ours, theirs = results.usable[0], results.config, 0, 0
    for space in config.connectivity.spaces:
        compared, start = signals_to_measure(entry.files, space, config, None), time.process_time()
        own = read_signals(entry.files, space)
        found = describe_spectra(own.data, own.sfreq, own.stretches, config.bands, config.spectra)
        pieces = [int(1000 * (b - a) / own.sfreq) for a, b in own.stretches]
        measure([compared], spectrum.MARKERS, config, pieces, True)
        ours, start = ours + time.process_time() - start, time.process_time()
        group = FOOOFGroup(peak_width_limits=(1, 8), max_n_peaks=6, min_peak_height=least_height(59), verbose=False)
        group.fit(found["frequency"], found["density"], (2, 45))
        theirs += 2 * (time.process_time() - start)
    return ours, theirs
