"""`python -m zsolve` is the `zsolve` command."""

from zsolve.cli import program

if __name__ == "__main__":
    program()
