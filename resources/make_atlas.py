"""Make schaefer100_17networks.tsv from the Yeo lab's two fsaverage .annot files.

Usage: python resources/make_atlas.py LEFT.annot RIGHT.annot
"""

import hashlib
import sys
from pathlib import Path

import nibabel
import numpy as np

CHECKSUMS = (
    "cc92db8dee0091ea3d19c265ca0e4387982f4d78e82ec9a1b227ee829d4c8fcc",
    "dfb63fc3244ba56b9609d4854a41e8cdd165c168b93b69ac2a60a0e7c4890f82",
)
FSAVERAGE5_VERTICES = 10_242


def main(files: list[str]) -> None:
    lines = ["name\tvertices"]
    for file, checksum in zip(files, CHECKSUMS, strict=True):
        if hashlib.sha256(Path(file).read_bytes()).hexdigest() != checksum:
            sys.exit(f"{file}: not the 100-parcel, 17-network file of this hemisphere (left comes first).")
        labels, _, names = nibabel.freesurfer.read_annot(file)
        # Label 0 is the medial wall.
        for label, name in enumerate(names[1:], start=1):
            vertices = np.flatnonzero(labels[:FSAVERAGE5_VERTICES] == label)
            lines.append(f"{name.decode()}\t{' '.join(map(str, vertices))}")
    Path(__file__).with_name("schaefer100_17networks.tsv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
