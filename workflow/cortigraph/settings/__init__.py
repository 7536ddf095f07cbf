"""Each setting is one field, with its type, limits, default and explanation.

The schema that checks a user's file follows from the fields, and `make config` writes config/config.yaml from them.
"""

# ruff: noqa: F403
from cortigraph.settings.analyses import *
from cortigraph.settings.dynamic import *
from cortigraph.settings.features import *
from cortigraph.settings.ieeg import *
from cortigraph.settings.kinds import *
from cortigraph.settings.plain import *
from cortigraph.settings.sections import *
