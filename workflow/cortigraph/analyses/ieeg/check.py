"""What `cortigraph check` says of an implantation."""

from cortigraph.analyses.ieeg.contacts import map_contacts
from cortigraph.analyses.preparation.inspection import Inspection, counted


def inspect(found: Inspection) -> None:
    if found.recording.path.endswith(".json"):
        found.warnings.append("Only its tables are there, and no signal.")
    facts = map_contacts(found.recording, found.config, found.overrides, found.assigned, found.warnings)[1]
    found.facts["signals"] = "{signals} ({reference}); {left_out} left out, {unassigned} unassigned".format(**facts)
    found.facts["networks"] = counted(facts["networks"])
    found.trials(facts["events"], True)
