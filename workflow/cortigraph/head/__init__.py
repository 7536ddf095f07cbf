"""From dipoles in the cortex to potentials at the electrodes."""

from typing import TYPE_CHECKING

from cortigraph.lazy import on_first_use

if TYPE_CHECKING:
    from cortigraph.head.atlases import read_atlas
    from cortigraph.head.lead_field import LeadField
    from cortigraph.head.model import make_lead_field, template_lead_field

__all__ = ["LeadField", "make_lead_field", "read_atlas", "template_lead_field"]
__getattr__ = on_first_use(
    __name__, read_atlas="atlases", LeadField="lead_field", make_lead_field="model", template_lead_field="model"
)
