import sys

from cortigraph.cli import main

sys.exit(main())
