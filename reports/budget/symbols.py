"""Inputs' names as symbols."""

from metro.uncertainty import symbol_parts
from reports.text import typeset


def symbol(name: str) -> str:
    """``rho_a`` as an italic ρ with its subscript. A name that is a word stays as it is."""
    main, subscript = symbol_parts(name)
    if not main.isalpha() or (len(main) > 2 and not subscript):
        return main
    # Both parts hold only letters, digits and commas, so neither can be taken for markup.
    return typeset(f"*{main}*" + (f"_{{{subscript}}}" if subscript else ""))


def chart_label(name: str, description: str, most: int = 44) -> str:
    """A description with its symbol, in plain characters and of bounded length."""
    main, subscript = symbol_parts(name)
    # A word would only repeat the description, and a chart cannot set letters as a subscript.
    if description and (len(main) > 3 or (subscript and not subscript.isdigit())):
        return shortened(description, most)
    if subscript.isdigit():
        name = main + subscript.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    else:
        name = f"{main}_{subscript}" if subscript else main
    return shortened(f"{description} ({name})" if description else name, most, keep=len(name) + 3)


def shortened(text: str, most: int, keep: int = 0) -> str:
    """Text cut to a length, keeping up to ``keep`` characters of its end."""
    text, keep = " ".join(text.split()), min(keep, most // 2)
    return text if len(text) <= most else f"{text[: most - keep - 1]}…{text[len(text) - keep :]}"
