"""What the lines above a table, its sheet's name and its file's name say about it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lifetables.downloads.headings import Measure, measure_of
from lifetables.downloads.labels import SEX_WORDS, sex_of, words_of, year_of, years_in

_PLACES = [
    # The Human Mortality Database, US NCHS, UK ONS and US SSA.
    r"^(.+?),? (?:life tables|death rates) \((?:period|cohort)",
    r"life table for [^:]+: (.+?),? \d{4}",
    r"^national life tables,? (.+?)(?:,| period| back to| [\d#=]|$)",
    r"^(united states) life table",
]
_BOTH = r"both[ _-]?sexes|total population|\(\w+ \d+x\d+\),? total"
# mxF.txt in the UN's R packages, fltper_1x1.txt at the HMD, and PerLifeTables_F_Hist at the SSA.
_SEX_LETTER = r"(?<![a-z])(?:mx([mfb])(?![a-z])|([mfb])lt(?:per|coh)|([mf])_(?:hist|alt))"


@dataclass(frozen=True)
class Titles:
    """Each is empty where nothing says."""

    location: str = ""
    sex: str = ""
    year: str = ""
    measure: Measure | None = None
    text: str = ""

    @classmethod
    def of(cls, lines: Sequence[str], sheet: str, file_name: str) -> "Titles":
        """Lines nearer the table count for more, and the file's name for least."""
        lines = [" ".join(line[:500].split()) for line in reversed(lines)]
        lines = [line for line in lines if not re.match(r"(?i)\W*(source|note)", line)]
        places = (re.search(p, line, re.IGNORECASE) for line in lines for p in _PLACES)
        dated = [line for line in lines if re.search(r"(?i)life table|for the years", line)]
        # A year in a file's name is as often that of the edition, so it is not believed.
        years = [year_of(sheet), *map(year_of, lines), *map(_only_year, dated)]
        location = _first(found[1] for found in places if found)
        measures = (measure_of(text.replace(location, "")) for text in [*lines, sheet, file_name])
        return cls(
            location=location,
            sex=_first([_sex(sheet), *map(_sex, lines), sex_of(sheet), _sex_of_file(file_name)]),
            year=_first(years),
            measure=next(filter(None, measures), None),
            text=" ".join([*lines, sheet, file_name]),
        )


def _first(found: Iterable[str | None]) -> str:
    return next(filter(None, found), "")


def _only_year(line: str) -> str | None:
    years = years_in(re.split(r"(?i)modified|download|publish|release|access|export", line)[0])
    return years[0] if len(years) == 1 else None


def _sex(line: str) -> str | None:
    words = {word for word in words_of(line) if len(word) > 1 and word != "man"}
    named = [sex for sex in ("male", "female") if SEX_WORDS[sex] & words]
    if len(named) == 1:
        return named[0]
    return "both" if re.search(_BOTH, line, re.IGNORECASE) else None


def _sex_of_file(name: str) -> str | None:
    letter = re.search(_SEX_LETTER, name, re.IGNORECASE)
    return sex_of("".join(letter.groups(""))) if letter else _sex(name)
