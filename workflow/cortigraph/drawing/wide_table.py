"""A small array of three dimensions as a table for a paper."""

import xarray as xr

from cortigraph.drawing.latex import latex_table
from cortigraph.drawing.style import names_of
from cortigraph.store.tables import Row


def wide_table(values: xr.DataArray, corner: str, form: str) -> tuple[list[Row], str]:
    """Its rows and its LaTeX. The first dimension runs down, and each label of the second spans those of the third."""
    table = values.stack(column=values.dims[1:]).to_pandas()
    rows = table.set_axis(map(" ".join, table.columns), axis=1).reset_index().to_dict("records")
    groups, columns = (values[dim].values.tolist() for dim in values.dims[1:])
    groups = names_of(groups) if values.dims[1] == "condition" else groups
    return rows, latex_table(corner, groups, columns, table.map(form.format).itertuples())
