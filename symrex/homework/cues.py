"""What the prose says about the line that follows it."""

import re
from typing import Literal

Cue = Literal["premise", "guess", "step", ""]

_PATTERNS: dict[Cue, str] = {
    "premise": (
        r"suppos\w+|assum\w+|let|defin\w+|denote\w*|instead|consider|given"
        r" by|obeys?|postulat\w+|set|"
        r"follows(?! that| from)|evolves?|subject to|s\.t\.|impos\w+|stack|name|write\b(?= \$)|"
        r"in addition|we are given|the model is|the composite parameters?"
        r" (?:is|are)|given:|premises?"
    ),
    "guess": r"guess\w*|conjectur\w+|posit|try|trial|look for|of the form|ansatz|candidate",
    "step": (
        r"so|hence|thus|therefore|gives?|yields?|gets?|getting|obtain\w*|impl(?:y|ies)|substitut\w+|plug\w*|"
        r"rearrang\w+|solv\w+|becomes?|turns?|tak(?:e|ing)|then|us(?:e|ing)|combin\w+|divid\w+|"
        r"multipl(?:y|ying)|iterat\w+|lead(?:s|ing)?|lagging|simplif\w+|we have|it"
        r" follows|reads?|match\w*|"
        r"equat(?:e|ing)|verif\w+|answer|solution|finds?|collect\w*|gather|factor(?:s|ing)?|leaves|insert\w*|subtract\w*|adding|"
        r"(?:log-?)?lineari[sz]\w+|expand\w*|rewrit\w+|written|eliminat\w+|reduces?|sum(?:ming)?|apply\w*|"
        r"forecasts?|that is|equivalently|or|move|shift\w*|put(?:ting)?|by \(|from \("
    ),
}
_ALL = re.compile(
    "|".join(rf"\b(?P<{cue}>{words})(?![A-Za-z])" for cue, words in _PATTERNS.items()),
    re.IGNORECASE,
)
# Such a verb governs the rest of its sentence, up to a clause that draws a conclusion.
_GOVERNS = (
    r"(?i)\b(?:guess|conjecture|suppose|assume|let(?! us|'s| me))\b(?:(?![,;:] *(?:and"
    r" )?(?:then|so|we|which|this|it|hence)\b|\bto (?:get|obtain|find)\b|\band"
    r" (?:substitut|plug|solv|tak|get)).)*$"
)
_GUESS_AS_NOUN = (
    r"(?i)\b(?:the|our|this|my|that) (?:guess|conjecture|definition|assumption)\b(?! is)"
)


def cue_of(sentence: str) -> Cue:
    """The last cue wins, as in 'Assuming no bubbles, we get'. A guess outlasts what describes it."""
    found = [m.lastgroup for m in _ALL.finditer(re.sub(_GUESS_AS_NOUN, "it", sentence))]
    if re.search(_GOVERNS, re.sub(_GUESS_AS_NOUN, "it", sentence)):
        return "guess" if "guess" in found else "premise"
    return next((cue for cue in _PATTERNS if found and cue == found[-1]), "")


def says(pattern: str, text: str) -> bool:
    return bool(re.search(rf"(?i)\b(?:{pattern})", text))


SHOCKS = (
    r"white.noise|innovations?|i\.?i\.?d|martingale.difference|mean.zero|zero.mean|sunspot|serially"
    r" uncorrelated|unforecastable|unpredictable"
)
CONDITIONAL = r"if\b|when\b|whenever|wherever|case\b|unless|iff\b|provided|requires?"
HYPOTHETICAL = rf"{CONDITIONAL}|deterministic|steady.state|would|adaptive|for example|e\.g"
ROOTS = r"roots?\b|characteristic|eigenvalue|quadratic|polynomial"
OTHER_ROOT = r"or\b|other|roots\b|either|unstable|reject|discard|explo|larger|two"
STABLE = r"stable|stationar|inside|less than one|below one|smaller"
OPTIMALITY = r"first.order|focs?\b|euler|derivative|differentiat|optimality|partial"
DEVIATIONS = r"log.?lineari|log.?dev|percent(?:age)? dev|lower.?case"
