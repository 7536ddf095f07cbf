"""The alternatives as the rules need them: each one's whole settings, and whose cleaning it shares."""

from dataclasses import replace
from typing import Any

from cortigraph.analyses.robustness import names
from cortigraph.settings import Config, to_plain
from cortigraph.study.alternatives import alternatives
from cortigraph.study.config import changed
from cortigraph.study.consistency import VARIABLE
from cortigraph.study.recording import file_label


class Choices:
    """`cleanings` has the settings of each further cleaning, by the folder of the first alternative that needs it."""

    def __init__(self, config: Config) -> None:
        self.cleanings: dict[str, Any] = {}
        self.each: list[dict[str, Any]] = []
        for name, changes in alternatives(config).items():
            own, label = to_plain(changed(replace(config, alternatives={}), changes)), file_label(name)
            cleaned = "."
            if own["cleaning"] != to_plain(config.cleaning):
                same = (folder for folder, cleaning in self.cleanings.items() if cleaning == own["cleaning"])
                self.cleanings[cleaned := next(same, names.FOLDER.format(label))] = own["cleaning"]
            settings = {section: own[section] for section in VARIABLE}
            self.each.append(
                {"name": name, "label": label, "changes": to_plain(changes), "settings": settings, "cleaned": cleaned}
            )
