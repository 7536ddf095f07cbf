"""From a montage and whatever is known of the head to a lead field."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path

import mne
import numpy as np

from cortigraph.atlas import Atlas, schaefer_parcels
from cortigraph.cache import cached, digest, digest_files, installed_version
from cortigraph.errors import InputError, listing
from cortigraph.head.conductivities import table_path
from cortigraph.head.lead_field import LeadField, save_lead_field
from cortigraph.head.scalp_fields import FILE, template_gain
from cortigraph.home import PACKAGE
from cortigraph.reading.digitised import Digitised
from cortigraph.reading.scalp import head_to_mri
from cortigraph.settings import HeadSettings, IndividualFiles
from cortigraph.study.parts import head_files


def template_lead_field(info: mne.Info, cache: str | Path, settings: HeadSettings | None = None) -> LeadField:
    """Compute what each dipole of the template's cortex gives at each electrode.

    Args:
        info: That of a recording from `read_recording` or `clean`, which place its electrodes on the template.
        cache: A folder in which the result is kept for the next call.
        settings: The section `head`.

    Returns:
        A `LeadField`.

    Example:
        >>> from cortigraph.reading import read_recording
        >>> raw = read_recording("rest.edf").raw
        >>> template_lead_field(raw.info, "cache").gain.shape
        (32, 5124, 3)
    """
    return make_lead_field(info, cache, settings)


def make_lead_field(
    info: mne.Info,
    cache: str | Path,
    settings: HeadSettings | None = None,
    *,
    files: IndividualFiles | None = None,
    digitised: Digitised | None = None,
    atlas: Atlas | None = None,
    labels: Mapping[str, str] | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> LeadField:
    """Compute a lead field as `template_lead_field` does, but for any head and atlas.

    Args:
        info: That of a recording from `read_recording` or `clean`.
        cache: A folder in which the result is kept for the next call.
        settings: The section `head`.
        files: The subject's anatomy, coregistration, tissues or forward solution. By default, the template is used.
        digitised: The measured positions, from `Reading.digitised`.
        atlas: What `read_atlas` returned. By default, Schaefer's 100 parcels are used.
        labels: Each channel's label in the recording's file, by which a forward solution may know it.
        progress: A function that is given a line of text before each long step.

    Returns:
        A `LeadField`.

    Example:
        >>> from cortigraph.head import read_atlas
        >>> from cortigraph.settings import AtlasSettings
        >>> from cortigraph.reading import read_recording
        >>> raw = read_recording("rest.edf").raw
        >>> atlas = read_atlas(AtlasSettings(parcels=200))
        >>> int(make_lead_field(raw.info, "cache", atlas=atlas).parcels.max())
        199
    """
    settings, files = settings or HeadSettings(), files or IndividualFiles()
    # As a FIF file stores them, so that a recording in memory and on disk has the same lead field.
    electrodes = np.array([channel["loc"][:3] for channel in info["chs"]], np.float32)
    known = {name: (labels or {}).get(name, name) if files.forward else name for name in info.ch_names}
    # The template is no particular size, so a cap is stretched onto it when it is read.
    digitised = digitised if (files.anatomy or files.trans) and not files.forward else None
    template = mne.transforms.apply_trans(head_to_mri(), electrodes.astype(float))
    code = [*sorted(Path(__file__).parent.glob("*.py")), PACKAGE / "cortex.py", PACKAGE / "reading/scalp.py"]
    inputs = [FILE, *code, *head_files(asdict(files))]
    inputs += [table_path(settings.conductivities or "five"), *map(Path, filter(None, [settings.tissues]))]
    is_solved = settings.model == "bem" and settings.mesh == "fine" and not any(vars(files).values())

    def save(path: Path) -> None:
        if is_solved:
            gain, dipoles = template_gain(template)
            facts = {"warnings": [], "anatomy": "template", "model": "bem", "dipoles": len(dipoles.points)}
            return save_lead_field(path, list(known), gain, dipoles, facts)
        from cortigraph.head.builder import Builder

        return Builder(known, template, digitised, settings, files, Path(cache), progress).save(path)

    solvers = None if is_solved else [installed_version(name) for name in ("dipy", "nibabel", "pyamg", "scipy")]
    key = digest(
        (settings.mesh, mne.__version__, solvers),
        (settings.model, float(settings.voxel_mm), settings.skull_holes, [bool(one) for one in vars(files).values()]),
        known,
        electrodes.tobytes(),
        *(np.asarray(part).tobytes() for part in (vars(digitised).values() if digitised else ())),
        digest_files(inputs),
    )
    path = cached(Path(cache) / f"{len(electrodes)}-{key}-leadfield.npz", save)
    lead_field = LeadField(path, atlas or schaefer_parcels())
    if empty := [one.name for index, one in enumerate(lead_field.atlas) if index not in lead_field.parcels]:
        raise InputError(
            f"{files.forward or files.tissues or files.anatomy or 'the head model'}: no dipole lies in "
            f"{listing(empty)}. Use a denser source space or a coarser atlas."
        )
    return lead_field
