"""The maker's name, from a datasheet's web address, its imprint, and the name that it repeats most."""

import re
from collections import Counter
from collections.abc import Iterator

_ADDRESS = re.compile(
    r"(?:www\.|@|//|\b)([a-z][a-z0-9-]{1,40})\.(?:com|net|de|cn|eu|co|in|it|fr|es|jp)\b", re.IGNORECASE
)
_LEGAL_FORM = r"(?:Co\b|CO\b|Corp|Inc\b|INC\b|Ltd|LTD|GmbH|AG\b|S\.?A\b|S\.p\.A|LLC|Pty|Pte|Pvt|Limited)"
_NAME = r"[A-Z][\w&-]{0,30}"
_COMPANY = re.compile(rf"({_NAME}(?: {_NAME}){{0,3}}?),? (?:\(\w+\) )?{_LEGAL_FORM}")
_TRADE = re.compile(rf"\b({_NAME} ?(?:Solar|SOLAR))\b")
_NO_MAKER = re.compile(
    r"(copyright|the|all|of|for|and|in|our|your|with|high|\w*crystalline|mono|poly|bifacial|cut|cell)\b", re.I
)
LEAST_MENTIONS = 2  # of a name that only "Solar" marks as one
LONGEST_NAME = 3  # words


def _letters(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())


def _spellings_of(domain: str, text: str) -> Iterator[str]:
    """The runs of words that spell the domain, or the start of it, as REC does of recgroup."""
    for line in text.splitlines():
        words = re.findall(r"[\w-]{2,}|[A-Z]", _ADDRESS.sub("", line))
        for start, word in enumerate(words):
            if not word[0].isupper() or not domain.startswith(_letters(word)):
                continue
            runs = [" ".join(words[start : start + count]) for count in range(LONGEST_NAME, 0, -1)]
            longest = next(run for run in runs if domain.startswith(_letters(run)))
            if len(_letters(longest)) >= min(3, len(domain)) and longest.lower() not in ("solar", "sun", "pv"):
                yield longest


def _candidates(text: str, domain: str | None) -> list[str]:
    companies = _COMPANY.findall(text)
    names = [*_spellings_of(domain, text), *companies] if domain else list(companies)
    lines = set(map(_letters, text.splitlines()))
    for name, count in Counter(_TRADE.findall(text)).items():
        if count >= LEAST_MENTIONS or _letters(name) in lines or any(company.startswith(name) for company in companies):
            names.append(name)
    return [name for name in names if not _NO_MAKER.match(name)]


def maker_in(text: str) -> str | None:
    """The candidate that is mentioned most, in its fullest spelling."""
    domains = Counter(map(_letters, _ADDRESS.findall(text)))
    domain = max(domains, key=domains.__getitem__, default=None)
    names = _candidates(text, domain)
    if not names:
        return domain
    prose = _ADDRESS.sub("", text).lower()
    mentions = {name: len(re.findall(rf"\b{re.escape(name.lower())}\b", prose)) for name in dict.fromkeys(names)}
    usual = _letters(max(mentions, key=mentions.__getitem__))
    spellings = [name for name in mentions if _letters(name).startswith(usual)]
    return max(spellings, key=lambda name: (len(name.split()) == 2, not name.isupper(), mentions[name]))
