"""What the words of a label say, apart from the columns that a method asks for."""

import re
import unicodedata
from collections.abc import Sequence

from metro.files import languages
from metro.files._header_text import CONDITION, plain

SUMMARY = re.compile(
    r"(weighted |weighed |arithmetic |grand |overall |robust )?(mean|average|avg)( value)?|"
    r"median|total|sum|rsd|s\.?d\.?|(rel\.? |relative )?(st|std|standard)\.? ?dev(\.|iation)?|"
    r"variance|kcrv|consensus( mean)?|(reference|consensus|assigned|certified) value|"
    r"x[ _]?ref|all (labs|laboratories|participants|results)|dersimonian.laird|mandel.paule|"
    r"x[ -]?bar|x̄|birge ratio|mittelwert|standardabweichung|stabw|moyenne|écart.type|promedio",
    re.IGNORECASE,
)
_CENTRE = re.compile(r"(?i)(weighted |grand )?(mean|average|avg)|median|kcrv|consensus")
_BESIDE_SUMMARY = re.compile(
    r"(?i)\b(\d+|of( the)?( means)?|all|labs?|laboratories|participants|results?|bottles?|days?|"
    r"proposed|candidate|final)\b"
)
# Words that could be names, and so count only beside a sure one. N and S are elements.
LESSER = re.compile(r"n|s|(?i:count|m(in|ax)(\.|imum)?|range|cv|std|sem)")
_REPLICATE = re.compile(
    r"r|m|n ?=|rep(l|licate|eat|etition)?s?|runs?|measurements?|meas|readings?|determinations?|det|"
    r"(test )?portions?|aliquots?|trials?|injections?|(single|individual) (value|result)s?",
    re.IGNORECASE,
)
# Numbers that are noted beside results, and are never results themselves.
_BESIDE = re.compile(
    r"n|k|no|nr|#|id|z|en|d|di|doe|t|p|(?i:.*\b(temp(erature)?|mass|weight|volume|humidity|"
    r"pressure|nominal|target|reference|certified|expected|order|number|no|id|code|index|year|"
    r"date|time|day|month|week|score|bias|recovery|blank|dilution|factor|lod|loq|limit|lot|batch|"
    r"bottle|sample size|dof|df|position|difference|diff|run|replicates?)\b.*)"
)
_COUNTS = (
    ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x"),
    ("first", "second", "third", "fourth", "fifth", "sixth"),
    ("1st", "2nd", "3rd", "4th", "5th", "6th", "7th", "8th", "9th", "10th"),
)
_BLANK = re.compile(
    r"(?i)((reagent|method|procedural) )?(blank|blk|qc|control)[ _.#-]*\d*|(crm|srm)\b.*"
)
_SPREAD = re.compile(
    r"±.*|\+/-.*|[uU](_?c|95|_?rel)?|u[A-Z]\w*|U[A-Z][a-z]|(?i:.*\b(unc|incert|unsich|err|dev|sigma).*)"
)
_ELEMENTS = re.compile(
    "H|He|Li|Be|B|C|N|O|F|Ne|Na|Mg|Al|Si|P|S|Cl|Ar|K|Ca|Sc|Ti|V|Cr|Mn|Fe|Co|Ni|Cu|Zn|Ga|Ge|As|Se|"
    "Br|Kr|Rb|Sr|Y|Zr|Nb|Mo|Tc|Ru|Rh|Pd|Ag|Cd|In|Sn|Sb|Te|I|Xe|Cs|Ba|La|Ce|Pr|Nd|Pm|Sm|Eu|Gd|Tb|"
    "Dy|Ho|Er|Tm|Yb|Lu|Hf|Ta|W|Re|Os|Ir|Pt|Au|Hg|Tl|Pb|Bi|Po|Rn|Ra|Th|U|Np|Pu|Am"
)


def _means(pattern: re.Pattern[str], label: str) -> bool:
    return any(pattern.fullmatch(word) for word in (label, *languages.english(label)))


def spelling(name: str) -> str:
    """A ``name`` without spaces and typography, so that 25 °C, 25°C and 25 ℃ are one."""
    if name.isascii():
        return "".join(name.split())
    name = name.replace("º", "°").replace("˚", "°").replace("−", "-")
    return "".join(unicodedata.normalize("NFKC", name).split())


def is_summary(label: str) -> bool:
    """Whether a label surely names a statistic of other results."""
    if label and (SUMMARY.fullmatch(label) or languages.is_summary(label)):
        return True
    # “Mean 2” is a summary, but “SD 2” may be the code of a laboratory.
    return _means(_CENTRE, " ".join(_BESIDE_SUMMARY.sub(" ", label).split()))


def summarised(label: str) -> str:
    """The “Fe” of “Fe mean” or “RSD Fe”; empty for a label with no statistic at either end."""
    words = re.split(r"[ _]+", label)
    for word, rest in ((words[-1], words[:-1]), (words[0], words[1:])):
        if rest and is_summary(word) and word.lower() not in ("total", "sum"):
            return " ".join(rest)
    return ""


def is_replicate(word: str) -> bool:
    """Whether a word says that its columns repeat one measurement."""
    return _means(_REPLICATE, word.strip(" .#"))


def is_beside(label: str) -> bool:
    """Whether a header names a number that is no result, such as a temperature or a count."""
    return _means(_BESIDE, label.strip(" ."))


def is_blank(label: str) -> bool:
    """Whether a label names a blank or a control, which is measured with the bottles."""
    return _means(_BLANK, label)


def is_spread(label: str) -> bool:
    """Whether a header looks like that of an uncertainty."""
    return _means(_SPREAD, label)


def is_element(label: str) -> bool:
    """Whether a label is the symbol of an element."""
    return bool(_ELEMENTS.fullmatch(label))


def is_measurand(label: str) -> bool:
    """Whether a label can hardly be anything but what was measured: Pb, or 25 °C."""
    return (len(label) > 1 and is_element(label)) or bool(CONDITION.fullmatch(plain(label)))


def is_statistic(label: str) -> bool:
    """Whether a label may name a statistic, as “n” and “max” do."""
    return is_summary(label) or bool(LESSER.fullmatch(label))


def names_measurand(label: str) -> bool:
    """The same for one of several labels, among which K and S are elements too."""
    return is_measurand(label) or is_element(label)


def is_count(label: str) -> bool:
    """Whether a label only counts, as 2 and II do."""
    return label.isdigit() or label in ("II", "III", "IV", "VI")


def counts_up(labels: Sequence[str]) -> bool:
    """Whether some labels are 1, 2, 3; I, II, III; or first, second, third."""
    folded = [label.lower().strip(".#") for label in labels]
    numbers = [str(n + 1) for n in range(len(labels))]
    return any(folded == list(each[: len(labels)]) for each in (numbers, *_COUNTS))


def is_counter(label: str) -> bool:
    """Whether a header names a column that only numbers the rows."""
    return is_replicate(label) or bool(re.fullmatch(r"(?i)n[or°º]?\.?|№|#|i|index|number", label))
