"""From dipoles in the cortex to potentials at the electrodes."""

from cortigraph.head.lead_field import LeadField, template_lead_field

__all__ = ["LeadField", "template_lead_field"]
