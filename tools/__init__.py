"""Commands that build and check the book, in a folder for each job. Run them from a checkout.

`tools.install` imports this file on whatever Python the machine has, so it keeps to the syntax of 3.6.
"""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "_build"
