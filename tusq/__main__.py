import sys

from tusq.cli.main import main

sys.exit(main())
