"""Simulated scans as files, and how well the electrodes are found in them."""

import mne
import numpy as np
import trimesh
from PIL import Image

from cortigraph.head.anatomy import read_anatomy
from cortigraph.reading.scalp import scalp
from cortigraph.simulation.scans import reshaped


def heads(data=None):
    """By name: a scalp, and the map of the template's points onto it. The real scalp's face is cut off, so the
    template is also registered to it, which gives that head with a face."""
    found = {"reshaped": ({"rr": reshaped(scalp()["rr"]), "tris": scalp()["tris"]}, reshaped)}
    if data:
        folder = data / "freesurfer/sample_ecog"
        skin = mne.read_bem_surfaces(folder / "bem/sample_ecog-head.fif", verbose="error")[0]
        carried = read_anatomy(folder, None).warp.forward
        found["real"] = skin, carried
        found["registered"] = {"rr": carried(scalp()["rr"]), "tris": scalp()["tris"]}, carried
    return found


def write_ply(path, scan):
    colours = (255 * scan.colours).astype(np.uint8)
    trimesh.Trimesh(scan.vertices, scan.triangles, vertex_colors=colours, process=False).export(path)
    return path


def write_obj(path, scan):
    """With a texture in which each triangle has a square of four pixels, and by hand, so that no library's reading
    only undoes its own writing."""
    side, count = int(np.sqrt(len(scan.triangles))) + 1, len(scan.triangles)
    squares = np.zeros((side * side, 3))
    squares[:count] = scan.colours[scan.triangles].mean(axis=1)
    Image.fromarray((255 * squares).astype(np.uint8).reshape(side, side, 3).repeat(2, 0).repeat(2, 1)).save(
        path.with_suffix(".png")
    )
    path.with_suffix(".mtl").write_text(f"newmtl skin\nmap_Kd {path.stem}.png\n")
    rows, columns = np.divmod(np.arange(count), side)
    with path.open("w") as file:
        file.write(f"mtllib {path.stem}.mtl\nusemtl skin\n")
        np.savetxt(file, scan.vertices, "v %.9g %.9g %.9g")
        np.savetxt(file, np.c_[(columns + 0.5) / side, 1 - (rows + 0.5) / side], "vt %.6f %.6f")
        corners = np.stack([scan.triangles, np.arange(count)[:, None].repeat(3, 1)], axis=2).reshape(count, 6)
        np.savetxt(file, corners + 1, "f %d/%d %d/%d %d/%d")
    return path


def judged(points, scan):
    """The share of the visible electrodes within 3 mm of their own place, how many others got a place that is not
    theirs, how many hidden ones got any, and the median error in millimetres."""
    errors = np.linalg.norm(points - scan.electrodes, axis=1) / scan.millimetre
    seen = errors[~scan.hidden]
    return (seen < 3).mean(), (seen > 6).sum(), np.isfinite(errors[scan.hidden]).sum(), np.nanmedian(seen)
