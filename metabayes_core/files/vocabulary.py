"""The words that people use in headings and for arms. To teach the reader another, add it here."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache


def _any_of(pattern: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"\((?!\?)", "(?:", "|".join(pattern.split())), re.IGNORECASE)


# Each is matched against one whole word.
EVENTS = _any_of("events? evts? ev cases? pos positive yes")
YES = _any_of("yes")
EVENT_LETTERS = ("r", "x", "d", "e", "y")
NON_EVENTS = _any_of("neg negative ne")
TOTALS = _any_of("totals? tot pop size sample samplesize ss denominator denom analy[sz]ed evaluable evaluated")
ENROLLED = _any_of("randomi[sz]ed enrolled allocated assigned recruited itt")
PEOPLE = _any_of("n nn patients? pts participants? subjects? people")
LOST = _any_of("lost missing miss drop dropouts? ltfu")
PERCENT = _any_of("% percent percentage pct")
PROPORTION, RATE = _any_of("proportion prop"), _any_of("rate")
NEGATION = _any_of("no non not without never")
NUMBER_OF = _any_of("number num nr count")
FILLER = _any_of("of in among the with on for to group grp arm follow up followup")
DEATH = _any_of("deaths? dead died mortality")
SUCCESS = _any_of("resp responders? responses? responded success(es)? cured? improved remissions? quit(ters)?")
# What can be part of an arm's name, as in 'HIV negative', 'eye drop' or 'case management'.
IN_NAMES = _any_of("pos positive neg negative drop case")
OPPOSITES = ((DEATH, _any_of("alive surviv(ed|ors?|al)")), (SUCCESS, _any_of("fail(ed|ures?)?")))
OUTCOMES = _any_of(
    " ".join(words.pattern for pair in OPPOSITES for words in pair)
    + " strokes? mi infections? infected relapses? recurrences? bleeds? bleeding fractures? complications? s?aes?"
)
# What describes an arm's people, and is not a count of them or of their events.
STATISTICS = _any_of("mean median sd se var variance py pyears person rate")
TRAITS = _any_of(
    "age dose mg years? months? weeks? days? duration time risk sex gender males? females? m[ae]n wom[ae]n weight bmi "
    "baseline score quality id study trial arms? name date code cent(re|er)s? sites? sessions? smokers? rob bias"
)
CASES, CONTROLS = _any_of("cases?"), _any_of("controls? ctrls?")
EXPOSED, UNEXPOSED = _any_of("exposed exp ex"), _any_of("unexposed unexp nexp")
TREATED = _any_of("t e i tx trt treat treated treatment exp exper experimental exposed int interv intervention")
ARM = _any_of(
    "arm treatment treat trt t group intervention condition exposure exposed treated drug allocation therapy regimen"
)
OUTCOME_HEADING = _any_of("outcomes? end(point)?s? events? s?aes? time(point)? visit follow(up)?")
SUBGROUP_HEADING = _any_of("subgroups? strat(um|a) sex gender age cent(re|er) site cohort country region population")
NOT_REPORTED = re.compile(
    r"|[-–—−.?*]+|#?n[./]?[rad]\.?|nan|null|missing|unknown|unclear|not (reported|stated|available|given|estimable)",
    re.IGNORECASE,
)
# In order of preference, and spelled as by `key`.
LABELS = (
    *("study", "studlab", "slab", "studyname", "trialname", "trialnam", "trial", "studyid", "studyorsubgroup"),
    *("author", "authors", "firstauthor", "authoryear", "reference", "citation", "name", "label", "id"),
)
_MEASURES = {
    "OR": r"\b(a|adj|(se)?(log|ln))?or\b|odds ratio",
    "RR": r"\b(a|adj|(se)?(log|ln))?rr\b|risk ratio|relative risk",
    "HR": r"\b(a|adj|(se)?(log|ln))?hr\b|hazard ratio",
    "IRR": r"\b(a|adj|(se)?(log|ln))?irr\b|rate ratio",
    "SMD": r"\bsmd\b|(standardi[sz]ed|std) mean diff|cohen s? ?d\b|hedges s? ?g\b",
    "MD": r"\b(w?md|rd)\b|(?<!ed )(?<!std )(mean|risk) diff",
}
_CONTROL = re.compile(
    r"(matching |active |healthy )?(placebo|plac|plc|pla|pbo|controls?|ctrl|ctl|comparator|comparison)( control)?"
    r"|(placebo|sham|control)( (?!plus|and)\w+)+"
    r"|no (treatment|intervention|therapy)|sham|con|unexposed|unexp|untreated|unvaccinated|none|0"
    r"|(usual|standard|routine)( of)? care|treatment as usual|standard|wait(ing)? ?list"
)
# A treated arm and then its control.
_PAIRED = re.compile(
    rf"({TREATED.pattern}) (c|p|cont)|ti ci|yes no|true false"
    r"|(trt|treat|treated|treatment|experimental|intervention|exposed) \D*"
)
_SHORT_ARM = "t|c|e|i|p|trt|treat|treatment|exp|int|ctrl|ctl|con|cont|control|plac|placebo"
_SHORT_ROLE = "n|r|x|d|e|ne|ev|events?|tot|total|pos|neg|cases?|deaths?|dead|nodeath|noevents?|nonevents?"
_RUN_TOGETHER = (
    re.compile(f"({_SHORT_ROLE})({_SHORT_ARM})", re.IGNORECASE),
    re.compile(f"({_SHORT_ARM})({_SHORT_ROLE})", re.IGNORECASE),
    re.compile("([nx])([tc])i", re.IGNORECASE),
    re.compile(f"n(pos|neg)({_SHORT_ARM})", re.IGNORECASE),
    re.compile(f"(n)({EVENTS.pattern}|{OUTCOMES.pattern}|total|controls?)", re.IGNORECASE),
)
_NOUNS = {"": "events outcome i", "death": "deaths dead died", "survival": "alive survived survivors"}
_NOUNS |= {"response": "resp responder responders responded", "quitting": "quit quitters"}
_NOUNS |= {"success": "successes", "failure": "fail failed failures"}
# The % of '0.9% saline' or '95% CI' belongs to its number.
_WORD = re.compile(r"(?<![^\W_])(?:\d+(?:[.,]\d+)?%|(?<!\.)\d+\.\d+)|[^\W\d_]+|\d+|%|\+")
_NEGATED = re.compile(r"^(non(?=\w{4})|no(?=event|death|case))", re.IGNORECASE)


@lru_cache(maxsize=2048)
def _words(text: str) -> tuple[str, ...]:
    text = re.sub(r"(?i)\bno(\.(?=[ _.]|$)|[\W_]+(?=of[\W_]))", "number ", unicodedata.normalize("NFKC", text))
    text = re.sub(r"(?i)(?<![a-z])no[nt][\W_]*exposed", "unexposed", text)
    text = re.sub(r"(?i)(?<![a-z])at[\W_]risk", "total", text)
    text = re.sub(r"(?<=\d) %(?= ?[^\W\d])", "%", text)
    return tuple(_WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def words(text: str) -> tuple[str, ...]:
    """'nDrug_2' is n, Drug and 2."""
    return _words(text[:100])


def forget_words() -> None:
    """A file's words are remembered only while it is read."""
    _words.cache_clear()
    heading_words.cache_clear()


def key(text: str) -> str:
    """Text without its letter case, spacing and punctuation."""
    return "".join(words(text)).casefold().replace(".", "")


@lru_cache(maxsize=2048)
def heading_words(heading: str) -> tuple[str, ...]:
    """With abbreviations such as 'rt', 'tnodeath' and 'nonresponders' taken apart."""
    parts = list(words(heading))
    if (
        parts
        and all(part.isdecimal() for part in parts[1:])
        and not TREATED.fullmatch(parts[0])
        and parts[0].casefold() != "id"
    ):
        joined = next(filter(None, (pattern.fullmatch(parts[0]) for pattern in _RUN_TOGETHER)), None)
        parts[:1] = joined.groups() if joined else parts[:1]
    return tuple(piece for part in parts for piece in _NEGATED.sub(r"\1 ", part).split())


def mentions(text: str, *vocabularies: re.Pattern[str]) -> bool:
    return any(vocabulary.fullmatch(word) for vocabulary in vocabularies for word in heading_words(text[:100]))


def said(text: str) -> str:
    return " ".join(words(text)).casefold()


def measure_in(text: str) -> str:
    """The one measure that the text names, or ''. The 'or' of 'death or stroke' is none."""
    text = said(re.sub(r"(?<=\w )or(?= [^\W\d]{2})(?! (ci|se|low|up))", "", text[:100]))
    named = [name for name, pattern in _MEASURES.items() if re.search(pattern, text)]
    return named[0] if len(named) == 1 else ""


def is_control(name: str) -> bool:
    """The whole name must say so: 'tight control' and 'placebo + warfarin' are treatments."""
    unbracketed = said(re.sub(r"(?<=\w) ?[(\[][^+]*[)\]]", "", name[:100]))
    plain = [word for word in unbracketed.split() if word not in ("group", "arm")]
    return bool(_CONTROL.fullmatch(" ".join([word for word in plain if not word[0].isdecimal()] or plain)))


def evident_control(arms: Sequence[str]) -> str | None:
    """The one arm that is named as a control, or that another's name shows to be one."""

    def is_opposite(arm: str, other: str) -> bool:
        first, *rest = heading_words(arm) or ("",)
        is_negation = NEGATION.fullmatch(first) and key(" ".join(rest)) in (key(other), *map(key, words(other)))
        return bool(is_negation or _PAIRED.fullmatch(f"{key(other)} {key(arm)}"))

    controls = [arm for arm in arms if is_control(arm)]
    if not controls and len(arms) == 2:
        controls = [arm for arm, other in (arms, reversed(arms)) if is_opposite(arm, other)]
    return controls[0] if len(controls) == 1 else None


def spelled_alike(names: Sequence[str]) -> list[str]:
    """Names that differ only in letter case, spacing or a final stop, each as it is first spelled."""
    plain = {name: " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".") for name in set(names)}
    first = {plain[name]: name for name in reversed(names)}
    return [first[plain[name]] for name in names]


def as_noun(outcome: str) -> str:
    """An outcome as it would stand in 'the odds of …', or '' for a heading that only says 'events'."""
    return next((noun for noun, forms in _NOUNS.items() if outcome.casefold() in forms.split()), outcome)


def is_zero(cell: str) -> bool:
    return bool(re.fullmatch(r"0(\.0*)?([eE][-+]?\d+)?", cell))


def is_number(cell: str) -> bool:
    """Loosely: also with separators, a footnote mark, or a percentage or an interval after it."""
    return len(cell) < 60 and bool(re.fullmatch(r"[-+−]?[.,]?\d[\d\W]*((e|of|to)[\d\W]+)?[ᵃᵇᶜᵈ¹²³⁴⁵⁶⁷⁸⁹]*", cell))
