"""The files of the robustness analysis. An alternative's own lie in a folder that is laid out as the output is."""

FOLDER = "robustness/{}"
VALUES = "robustness/{alternative}/{name}_contrast-{label}_space-{space}_{part}.nc"
TABLE = "group/robustness.tsv"
PAGE = "robustness.html"
