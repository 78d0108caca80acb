"""Tab colours by what a reader does with the sheet."""

from ..toolkit.style import BLUE, GREY, ORANGE, RED

ACT, EDIT, UNDERSTAND, REFERENCE = RED, ORANGE, BLUE, GREY
