"""Record the output of commands again: `python tests/released/record.py [RECORD ...]`.

Without arguments, every record is rewritten. To add one, make a file in `records` that holds the
line `$ toricspec ARGUMENTS`, and name it here.
"""

import sys
from pathlib import Path

from released_command import read_command, record_paths, run_command, write_record

if __name__ == "__main__":
    for path in [Path(name) for name in sys.argv[1:]] or record_paths():
        line = read_command(path)
        write_record(path, line, run_command(line))
