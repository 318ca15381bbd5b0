"""`python -m toricspec` is the command `toricspec`."""

from toricspec.cli import main

if __name__ == "__main__":
    main()
