"""What each LaTeX command is, for the purpose of reading it."""

from symrex.algebra.names import GREEK


def _each(names: str, meaning: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), meaning)


def _set(names: str) -> frozenset[str]:
    return frozenset(names.split())


# ":=" defines its left side and "=:" its right. "other" is a relation that says nothing in numbers.
RELATIONS = {
    **_each("= == \\doteq \\circeq \\eq", "="),
    **_each("\\approx \\simeq \\cong \\approxeq \\thickapprox \\fallingdotseq ~=", "~"),
    **_each(":= \\equiv \\coloneqq \\coloneq \\triangleq \\defeq \\eqdef", ":="),
    **_each("=: \\eqqcolon", "=:"),
    **_each("< \\lt \\ll", "<"),
    **_each("> \\gt \\gg", ">"),
    **_each("<= \\le \\leq \\leqslant \\leqq", "<="),
    **_each(">= \\ge \\geq \\geqslant \\geqq", ">="),
    **_each("!= \\ne \\neq", "!="),
    **_each("\\in", "in"),
    **_each("\\sim \\thicksim \\backsim", "sim"),
    **_each(
        "\\propto \\notin \\subset \\subseteq \\supset \\supseteq \\succ \\succeq \\prec \\preceq"
        " \\lessgtr \\gtrless \\gtreqless \\lesseqgtr \\lesssim \\gtrsim \\gets \\perp \\ni",
        "other",
    ),
}
ARROWS = _set(
    "=> <=> ==> \\Rightarrow \\Longrightarrow \\implies \\iff \\Leftrightarrow \\Longleftrightarrow"
    " \\therefore \\leftrightarrow \\longleftrightarrow \\Leftarrow \\Longleftarrow \\impliedby"
    " -> --> \\to \\rightarrow \\longrightarrow \\leadsto \\rightsquigarrow \\xrightarrow"
    " \\xRightarrow \\hookrightarrow"
)
GAPS = _set(
    "\\quad \\qquad \\hfill \\forall \\exists \\wedge \\land \\vee \\lor \\because \\mapsto \\longmapsto"
    " \\uparrow \\downarrow \\nearrow \\searrow \\Uparrow \\Downarrow \\leftarrow \\vdots"
)
SPACES = _set("\\, \\; \\: \\> ~ \\enspace \\thinspace \\medspace \\thickspace \\space") | {"\\ "}
SIGNS = {
    **_each("\\cdot \\times \\cdotp \\centerdot \\bullet \\ast **", "*"),
    **_each("\\div \\slash", "/"),
    **_each("\\vert \\bracevert", "|"),
    "\\mid": "given",
    "\\star": "*",
    "\\prime": "'",
    "\\colon": ":",
    "\\ldotp": ".",
    "\\%": "%",
    "\\pm": "+-",
    "\\mp": "-+",
}
OPENERS = {
    **_each("( \\lparen \\lgroup", "("),
    **_each("[ \\lbrack", "["),
    **_each("\\{ \\lbrace", "{"),
    "\\lvert": "|",
    "\\lVert": "norm",
    "\\langle": "angle",
    "\\lfloor": "floor",
    "\\lceil": "ceiling",
}
CLOSERS = {
    **_each(") \\rparen \\rgroup", "("),
    **_each("] \\rbrack", "["),
    **_each("\\} \\rbrace", "{"),
    "\\rvert": "|",
    "\\rVert": "norm",
    "\\rangle": "angle",
    "\\rfloor": "floor",
    "\\rceil": "ceiling",
}
ACCENTS = {
    **_each("\\bar \\Bar \\overline \\widebar \\overbar", "bar"),
    **_each("\\hat \\Hat \\widehat", "hat"),
    **_each("\\tilde \\Tilde \\widetilde", "tilde"),
    **_each("\\check \\Check \\widecheck", "check"),
    **_each("\\dot \\Dot", "dot"),
    **_each("\\underline \\underbar", "underline"),
    **{
        name: name[1:]
        for name in ("\\ddot", "\\breve", "\\vec", "\\acute", "\\grave", "\\mathring")
    },
}
FONTS = {
    **_each("\\mathrm \\operatorname \\mathit \\mathsf \\mathtt \\mathnormal \\mathup", ""),
    **_each("\\mathbf \\boldsymbol \\bm \\pmb \\symbf \\mathbfit", "\\mathbf"),
    **_each("\\mathcal \\mathscr \\EuScript", "\\mathcal"),
    **_each("\\mathbb \\mathds \\Bbb \\mathbbm", "\\mathbb"),
    "\\mathfrak": "\\mathfrak",
}
FONT_SWITCHES = {"\\rm": "", "\\it": "", "\\sf": "", "\\bf": "\\mathbf", "\\cal": "\\mathcal"}
TEXTS = _set(
    "\\text \\textrm \\textit \\textbf \\textup \\textsf \\texttt \\textnormal \\textsc \\mbox"
    " \\hbox \\emph \\intertext \\shortintertext \\footnote"
)
FRACTIONS = _set("\\frac \\dfrac \\tfrac \\cfrac \\nicefrac \\sfrac")
DOTS = _set("... .. \\dots \\ldots \\cdots \\dotsb \\dotsc \\dotsm \\hdots \\ddots")
# By their names without the backslash, which people often leave out.
OPERATORS = {
    **_each("ln log Log", "log"),
    **_each("Var var VAR", "Var"),
    **_each("Cov cov COV", "Cov"),
    **_each("argmax argmin", "argmax"),
    **_each("int iint oint", "int"),
    **_each("max sup", "max"),
    **_each("min inf", "min"),
    **{name: name for name in _set("exp sqrt sin cos det lim sum prod arg abs")},
}
# Functions about which the prover knows nothing.
NAMED_FUNCTIONS = _set(
    "tan tanh sinh cosh arctan arcsin arccos Pr Prob tr trace Tr rank diag vec sign sgn Corr corr"
    " plim limsup liminf std sd"
)
LETTERS = frozenset(f"\\{word}" for word in GREEK) | _set("\\pounds \\imath \\jmath \\hbar \\aleph")
IDLE = _set(
    "\\displaystyle \\textstyle \\scriptstyle \\scriptscriptstyle \\limits \\nolimits \\! \\/ \\-"
    " \\small \\footnotesize \\scriptsize \\tiny \\large \\Large \\LARGE \\huge \\normalsize"
    " \\qedhere \\qed \\blacksquare \\square \\Box \\checkmark \\displaybreak \\allowbreak \\relax"
    " \\nobreak \\protect \\strut \\mathstrut \\hline \\noindent \\centering \\boldmath \\par"
    " \\IEEEyessubnumber \\IEEEyesnumber \\IEEEnosubnumber \\negthinspace \\xspace \\middle $"
    " \\boxed \\Aboxed \\fbox \\ensuremath \\lefteqn \\mathclap \\mathllap \\mathrlap \\smash"
    " \\cancel \\bcancel \\xcancel \\mathop \\mathrel \\mathbin \\mathord \\substack \\shoveleft"
    " \\shoveright \\MoveEqLeft \\alert \\hl \\medskip \\smallskip \\bigskip \\pause \\$ \\numberthis"
)
IDLE_WITH_ARGUMENT = _set(
    "\\color \\textcolor \\colorbox \\mathcolor \\phantom \\hphantom \\vphantom \\vspace \\cancelto"
    " \\noalign \\setcounter \\addtocounter \\stepcounter \\index \\cite \\require \\bbox"
)
UNNUMBERED = _set("\\nonumber \\notag \\IEEEnonumber")
BREAKS = _set("\\\\ \\cr \\newline")
