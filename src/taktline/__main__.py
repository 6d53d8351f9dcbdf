"""Runs the command line as `python -m taktline`."""

from taktline.cli.main import main

if __name__ == "__main__":
    main()
