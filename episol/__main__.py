import sys

from episol.commands.main import main

sys.exit(main())
