"""Unicode text as LaTeX that needs no package. A character LaTeX lacks becomes a Python escape."""

# ruff: noqa: RUF001

import re
import unicodedata

from spmdb.figures.lettering import SUBSCRIPTS, SUPERSCRIPTS, TO_BASELINE, escaped

_MATH_SYMBOLS = """
    α alpha  β beta  γ gamma  δ delta  ε varepsilon  ϵ epsilon  ζ zeta  η eta  θ theta  ϑ vartheta
    ι iota  κ kappa  λ lambda  μ mu  µ mu  ν nu  ξ xi  π pi  ϖ varpi  ρ rho  ϱ varrho  σ sigma
    ς varsigma  τ tau  υ upsilon  φ varphi  ϕ phi  χ chi  ψ psi  ω omega  Γ Gamma  Δ Delta  Θ Theta
    Λ Lambda  Ξ Xi  Π Pi  Σ Sigma  Υ Upsilon  Φ Phi  Ψ Psi  Ω Omega
    ≤ le  ≥ ge  ≠ ne  ≈ approx  ≡ equiv  ≺ prec  ≻ succ  ∈ in  ∉ notin  ⊢ vdash
    ⊂ subset  ⊃ supset  ⊆ subseteq  ⊇ supseteq  ∩ cap  ∪ cup  ∧ wedge  ∨ vee  ¬ neg
    ± pm  ∓ mp  × times  ÷ div  · cdot  ⋅ cdot  ∘ circ  ⊕ oplus  ⊗ otimes  ∑ sum  ∏ prod  √ surd
    ← leftarrow  → rightarrow  ↑ uparrow  ↓ downarrow  ↔ leftrightarrow  ↦ mapsto
    ↖ nwarrow  ↗ nearrow  ↘ searrow  ↙ swarrow  ⇐ Leftarrow  ⇒ Rightarrow  ⇔ Leftrightarrow
    ∞ infty  ∅ emptyset  ⊤ top  ⊥ bot  ∂ partial  ∇ nabla  ℓ ell  ⟨ langle  ⟩ rangle  … ldots
"""
"""Characters, each followed by the command of plain LaTeX that sets it in a formula."""
_SYMBOLS = {mark: f"$\\{name}$" for mark, name in re.findall(r"(\S) (\w+)", _MATH_SYMBOLS)}
_SYMBOLS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_SYMBOLS |= {"−": "$-$", "–": "--", "—": "---", "′": "$'$"}
_SYMBOLS |= {"ß": r"{\ss}", "æ": r"{\ae}", "Æ": r"{\AE}", "ø": r"{\o}", "Ø": r"{\O}"}
_SYMBOLS |= {"œ": r"{\oe}", "Œ": r"{\OE}", "ł": r"{\l}", "Ł": r"{\L}"}
_SYMBOLS |= {mark: f"\\{mark}" for mark in "#%&"}
_SYMBOLS |= {"<": "$<$", ">": "$>$", "|": "$|$", "-": "{-}"}
# Of the fonts that every LaTeX has, only the typewriter has these as they are typed.
_SYMBOLS |= {mark: rf"{{\normalfont\ttfamily\char{ord(mark)}}}" for mark in '\\{}_^~$"'}
_SYMBOLS |= {"'": r"{\normalfont\ttfamily\char13}", "`": r"{\normalfont\ttfamily\char18}"}
_ACCENTS = {
    unicodedata.normalize("NFD", example)[1]: command
    for example, command in zip("àáâãāăżäåőčç", "`'^~=u.\"rHvc", strict=True)
}
"""The LaTeX accent command for each Unicode combining mark."""
_TOKEN = re.compile(f"([{SUBSCRIPTS}]+(?:,[{SUBSCRIPTS}]+)*)|([{SUPERSCRIPTS}]+)|.")


def as_latex(text: str) -> str:
    """The LaTeX source that prints `text` literally."""
    return _TOKEN.sub(_of_token, text)


def _of_token(match: re.Match[str]) -> str:
    """The LaTeX for a sequence of subscripts, a sequence of superscripts, or one character."""
    token, subscript, exponent = match[0], match[1], match[2]
    if subscript:  # lowered but not shrunk, since the type is small enough already
        return rf"\raisebox{{-0.2em}}{{{subscript.translate(TO_BASELINE)}}}"
    if exponent:
        return rf"\textsuperscript{{{exponent.translate(TO_BASELINE)}}}"
    decomposed = unicodedata.normalize("NFD", token)
    letter, marks = decomposed[0], decomposed[1:]
    if token in _SYMBOLS or token.isascii() or (marks and token <= "ÿ"):
        return _SYMBOLS.get(token, token)
    if letter.isascii() and letter.isalpha() and marks in _ACCENTS:
        return rf"\{_ACCENTS[marks]}{{{letter}}}"
    return as_latex(escaped(token))
