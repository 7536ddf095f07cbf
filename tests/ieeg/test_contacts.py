import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest

from cortigraph.analyses.ieeg.contacts import map_contacts
from cortigraph.cortex import from_mni152
from cortigraph.errors import InputError
from cortigraph.ieeg.coupling import network_pairs
from cortigraph.reading.implants import contact_name
from cortigraph.settings import Config, IeegSettings
from cortigraph.study import Recording, read_study
from cortigraph.study.assignments import read_assignments
from cortigraph.study.overrides import Override
from support.implants import RECORDED, real_patients, sites_of

# Posterior cingulate, calcarine cortex and the deep white matter, in MNI152 millimetres.
SHAFTS = {"PC": (-4, -52, 28), "V": (8, -88, 2), "W": (-26, -8, 32)}


def implant(folder, space="MNI152NLin2009cAsym", unit="mm", scale=1, convert=np.asarray, **columns):
    rows = [
        (f"{shaft}{n}", *scale * convert(np.add(start, (np.sign(start[0]) * n, 0, 0))))
        for shaft, start in SHAFTS.items()
        for n in (1, 2, 3)
    ]
    table = pandas.DataFrame(rows, columns=["name", *"xyz"]).assign(**columns)
    table.to_csv(folder / "a_electrodes.tsv", sep="\t", index=False)
    (folder / "a_coordsystem.json").write_text(json.dumps({"iEEGCoordinateSystem": space, "iEEGCoordinateUnits": unit}))
    (folder / "channels.tsv").write_text(
        "\n".join(["name\ttype", *(f"{name}\tSEEG" for name in table.name), "EKG1\tECG"])
    )
    files = {"electrodes": str(folder / "a_electrodes.tsv"), "channels": str(folder / "channels.tsv")}
    return Recording(subject="1", condition="a", path=str(folder / "a_ieeg.json"), **files)


def networks(recording, assigned=None):
    return {
        site.name: site.network
        for site in map_contacts(recording, Config(), [], assigned or {}, [])[0]
        if not site.left_out
    }


def test_known_places_in_any_unit_and_either_space(tmp_path):
    expected = {
        f"{shaft}{n}-{shaft}{n + 1}": name
        for shaft, name in (("PC", "Default"), ("V", "Visual"), ("W", None))
        for n in (1, 2)
    }
    for options in ({}, {"unit": "m", "scale": 1e-3}, {"unit": "m"}, {"space": "fsaverage", "convert": from_mni152}):
        recording = implant(tmp_path, **options)
        assert networks(recording) == expected
        np.testing.assert_allclose(sites_of(recording, Config())[0].position, [-5.5, -52, 28], atol=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"space": "ACPC"}, "space 'ACPC'"),
        ({"space": "Talairach"}, "Normalise"),
        ({"convert": lambda point: point + 128}, "size of a brain|no MNI space"),
        ({"hemisphere": list("RRRLLLRRR")}, "left is negative"),
        ({"soz": "maybe"}, "yes or no"),
        ({"network": "Defualt"}, "Did you mean 'Default'"),
    ],
)
def test_what_cannot_be_mapped_is_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=f"a_electrodes.tsv.*({cause})"):
        networks(implant(tmp_path, **options))


def test_exclusions_and_own_assignments(tmp_path):
    recording = implant(
        tmp_path, soz=["no", "no", "yes", "no", "yes", "no", "no", "no", "no"], network=[*[""] * 8, "CEN"]
    )
    assert networks(recording, {"pc1-pc2": "none"}) == {"PC1-PC2": None, "W1-W2": None, "W2-W3": "Control"}
    assert networks(implant(tmp_path, network=["none", *["n/a"] * 8]))["PC1-PC2"] is None
    (tmp_path / "own.csv").write_text("Subject;Contact;Network\nsub-1;W1;none\n")
    assert read_assignments(tmp_path / "own.csv", [recording]) == {"1": {"W1": "none"}}
    with pytest.raises(InputError, match="no contact x9"):
        networks(recording, {"X9": "DMN"})


def test_overrides_win_over_the_tables(tmp_path):
    recording = implant(tmp_path, status=["bad", *["good"] * 8])
    overrides = [Override(status="good", channel="pc01"), Override(status="bad", channel="V3")]
    assert [site.name for site in map_contacts(recording, Config(), overrides, {}, [])[0] if site.left_out] == ["V2-V3"]


def test_names():
    assert [contact_name(label) for label in ("POL A’01-Ref", "EEG LT 10", "B9-10", "ACC2")] == [
        "A'1",
        "LT10",
        "B9-B10",
        "ACC2",
    ]


def test_pairs_that_share_a_contact_are_not_counted(tmp_path):
    sites = sites_of(implant(tmp_path, network="DMN"), Config())
    assert len(network_pairs(sites, ["Default"]).pairs) == 15 - 3


def test_the_real_implantations(data):
    patients, regions, sides = real_patients(data), {}, []
    assert len(patients) == 7
    for recording in patients:
        sites, facts = map_contacts(recording, RECORDED, [], {}, [])
        table = pandas.read_csv(recording.electrodes, sep="\t").set_index("name")
        assert facts["events"]["WORD"] == (pandas.read_csv(recording.events, sep="\t").trial_type == "WORD").sum()
        for site in (site for site in sites if site.parcel):
            sides += [site.hemisphere[0] == side for side in [table.hemisphere[site.plus]] if side in ("L", "R")]
            regions.setdefault(table["ind.region"][site.plus], Counter())[site.network] += 1
        print(recording.subject, {key: facts[key] for key in ("signals", "unassigned", "networks")})
    print(sum(sides), len(sides), {name: found.most_common(2) for name, found in regions.items() if found.total() > 7})
    assert np.mean(sides) > 0.99
    fitting = counted = 0
    for names, expected in {
        ("precentral", "postcentral"): {"Somatomotor", "Dorsal Attention", "Salience/Ventral Attention"},
        ("lingual", "cuneus", "pericalcarine"): {"Visual"},
        # These contacts lie at its border with the temporal lobe.
        ("lateraloccipital",): {"Visual", "Dorsal Attention"},
        ("middletemporal",): {"Default", "Control", "Temporoparietal"},
        ("rostralmiddlefrontal",): {"Control", "Default", "Salience/Ventral Attention"},
        ("entorhinal", "temporalpole", "medialorbitofrontal"): {"Limbic", "Default"},
    }.items():
        found = sum((regions.get(name, Counter()) for name in names), Counter())
        assert found.most_common(1)[0][0] in expected, (names, found)
        fitting, counted = fitting + sum(found[network] for network in expected), counted + found.total()
    print(fitting, counted)
    assert fitting > 0.7 * counted


def test_real_bipolar_tables_are_recognised_and_agree_with_our_pairs(data):
    study = read_study(data / "ieeg/ds005558", datatypes=("ieeg",))
    assert (len(study.recordings), len(study.unselected)) == (11, 11)
    ours = {site.name: site.network for site in sites_of(study.recordings[1], Config())}
    twin = next(one for one in study.unselected if one.name == study.recordings[1].name.replace("monopolar", "bipolar"))
    sites, facts = map_contacts(twin, replace(RECORDED, ieeg=IeegSettings()), [], {}, [])
    assert facts["reference"] == "bipolar as recorded"
    assert len(sites) == len(Path(twin.channels).read_text().splitlines()) - 1
    assert np.mean([ours.get(site.name, "?") == site.network for site in sites]) > 0.95
