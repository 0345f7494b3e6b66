"""What the prose says about a line. It ranks supports and tells premises from steps; it proves nothing."""

import re
from dataclasses import dataclass
from typing import Literal

Cue = Literal["premise", "step", ""]

_PATTERNS: dict[Cue, str] = {
    "premise": (
        r"suppos\w+|assum\w+|let|defin\w+|denote\w*|instead|consider|given by|obeys?|postulat\w+|set|"
        r"follows(?! that| from|,)|evolves?|subject to|s\.t\.|impos\w+|stack|name|write(?= \$)|where|"
        r"in addition|we are given|the model is|premises?|guess\w*|conjectur\w+|posit|try|trial|"
        r"look for|of the form|ansatz|candidate|if|when|whenever|case|unless|provided|clear\w*"
    ),
    "step": (
        r"so|hence|thus|therefore|gives?|yields?|gets?|getting|obtain\w*|impl(?:y|ies|ying)|"
        r"substitut\w+|plug\w*|rearrang\w+|solv\w+|becomes?|turns?|tak(?:e|ing)|then|us(?:e|ing)|"
        r"combin\w+|divid(?:e[sd]?|ing)|multipl(?:y|ying)|iterat\w+|lead(?:s|ing)?|lagging|simplif\w+|we have|"
        r"it follows|reads?|match\w*|equat(?:e|ing)|verif\w+|answer|solution|finds?|collect\w*|"
        r"gather|factor(?:s|ing)?|leaves|insert\w*|subtract\w*|adding|(?:log-?)?lineari[sz]\w+|"
        r"expand\w*|rewrit\w+|eliminat\w+|reduces?|summing|apply\w*|that is|equivalently|move|"
        r"shift\w*|differentiat\w+|deriv(?:e|ing)|first.order conditions?|focs?|comput\w+|calculat\w+"
    ),
}
# French, Spanish, Portuguese, Italian and German.
_ABROAD: dict[Cue, str] = {
    "premise": (
        r"soit|supposons|d[ée]fini\w+|notons|posons|où|sea|supong\w+|supon\w+|sujeto a|donde|"
        r"seja|onde|sia|dove|sei|angenommen|wobei"
    ),
    "step": (
        r"donc|ainsi|il vient|on obtient|on montre|d'où|en substituant|entonces|por (?:lo )?tanto|"
        r"obten(?:emos|iendo)|tenemos|despej\w+|re?emplaz\w+|sustitu\w+|portanto|obtemos|temos|"
        r"quindi|otteniamo|sostituendo|folgt|ergibt|erhalten|somit|einsetzen"
    ),
}
# Japanese and Chinese, which have no spaces between words.
_UNSPACED: dict[Cue, str] = {
    "premise": "定義|仮定|とする|とおく|と置く|定义|假设|其中",
    "step": (
        "したがって|従って|よって|ゆえに|すなわち|代入|変形|整理す|微分す|かけると|近似を|"
        "を得る|得られ|因此|所以|可得|得到"
    ),
}
_ALL = re.compile(
    "|".join(
        rf"(?P<{cue}>\b(?:{words}|{_ABROAD[cue]})(?![A-Za-z])|{_UNSPACED[cue]})"
        for cue, words in _PATTERNS.items()
    ),
    re.IGNORECASE,
)
# Such a verb governs the rest of its sentence, up to a clause that draws a conclusion.
_GOVERNS = re.compile(
    r"(?i)\b(?:guess|conjecture|suppose|assume|let(?! us|'s| me))\b(?:(?![,;:] *(?:and )?"
    r"(?:then|so|we|which|this|it|hence)\b|\bto (?:get|obtain|find)\b|\band"
    r" (?:substitut|plug|solv|tak|get)).)*$"
)
_AS_NOUN = re.compile(
    r"(?i)\b(?:the|our|this|my|that) (?:guess|conjecture|definition|assumption)\b(?! is)"
)
_CITATION = re.compile(
    r"\\(?:eq|auto|c|C|v)?ref\*?\s*\{([^{}]*)\}|\{(?:eq|math:numref)\}`([^`]*)`|@(eq-[\w-]+)"
    r"|\(([A-Z]{0,4}[-.]?\d+(?:\.\d+)?[a-z']?|[A-Z]{2,4}|\*+)\)"
)
SHOCK = (
    r"white.noise|innovations?|i\.?i\.?d|martingale.difference|mean.zero|zero.mean|sunspot|"
    r"serially uncorrelated|unforecastable|unpredictable"
)
CONDITIONAL = r"if\b|when|case\b|unless|would|whether"
STABLE = r"stable|stationar|inside|less than one|below one|smaller"
OTHER_ROOT = r"or\b|other|roots\b|either|unstable|reject|discard|explo|larger|two"


@dataclass(frozen=True)
class Prose:
    """The sentence that leads up to a line, with a $ for each formula in it."""

    sentence: str = ""
    length: int = 0  # of all the prose since the last display

    @property
    def cue(self) -> Cue:
        """The last cue wins, as in "Assuming no bubbles, we get"."""
        sentence = _AS_NOUN.sub("it", self.sentence)
        if _GOVERNS.search(sentence):
            return "premise"
        found = [match.lastgroup for match in _ALL.finditer(sentence)]
        return next((cue for cue in _PATTERNS if found and cue == found[-1]), "")

    @property
    def is_supposing(self) -> bool:
        """Whether it says outright that what follows is new."""
        return self.cue == "premise" and self.says(
            r"suppos|assum|let\b|defin|denote|instead|guess|conjectur|posit|postulat|subject to|s\.t\.|if\b"
        )

    @property
    def is_naming(self) -> bool:
        return self.is_supposing and self.says(
            r"defin|denote|guess|conjectur|posit|postulat|suppose"
        )

    def says(self, pattern: str) -> bool:
        return bool(re.search(rf"(?i)\b(?:{pattern})", self.sentence))


def last_sentence(text: str) -> str:
    text = " ".join(text[-600:].split()).rstrip(".: ")
    return re.split(r"(?<![A-Z])(?<!\b[a-z])(?<!\beq)[.!?。]\s+(?=[^a-z])", text)[-1]


def citations(text: str) -> tuple[str, ...]:
    found = (
        name for match in _CITATION.finditer(text) for name in "".join(match.groups("")).split(",")
    )
    return tuple(dict.fromkeys(name.strip() for name in found))
