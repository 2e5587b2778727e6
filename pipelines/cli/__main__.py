"""`python -m sureparse.pipelines.cli`."""

from sureparse.pipelines.cli import main

if __name__ == "__main__":
    main(prog_name="sureparse")
