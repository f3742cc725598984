"""`python -m quakerisk.cli` is the `quakerisk` command."""

from quakerisk.cli.main import main

if __name__ == "__main__":
    main()
