"""`python -m riskmon`, for where the `riskmon` script is not on the path."""

from riskmon.cli import main

if __name__ == "__main__":
    main()
