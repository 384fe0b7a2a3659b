"""A reader of printed formulas, which evaluates them as a mathematician would. It shares no code with the printer."""

import cmath
import re

_SIZES = r"\\[Bb]igg?[lr]|\\qquad|\\[, ]|\\displaystyle|\\times(?=\s*[^\s\d])|\{\}|&|\\\\"
_STEM = r"\\mathit\{\w+\}|\\(?!t?frac|sqrt|cdot|times)[A-Za-z]+|[A-Za-z]"
_TEX = rf"(?:{_STEM})" + r"(?:\^\{(?:\\prime)+\})?(?:_\{(?:[^{}]|\{[^{}]*\})*\})?'*|\\[a-z]+"
_TEXT = r"[A-Za-zα-ωΑ-Ω](?:_\{[^}]*\}|_[a-zα-ω]|[₀-₉]+)?"
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


def from_tex(source, lookup):
    source = re.sub(_SIZES, " ", source.replace("{-}", "-").replace(r"{\ldots}", "").replace(r"\text{exp}", r"\exp"))
    return _Reader(re.findall(rf"{_TEX}|\d+\.?\d*|\S", source), lookup).whole()


def from_text(source, lookup):
    source = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda match: f"^({match[0].translate(_RAISED)})", source)
    source = source.replace("−", "-").replace("…", "").replace("·", "×")
    return _Reader(re.findall(rf"{_TEXT}|\d+\.?\d*|\S", source), lookup).whole()


class _Reader:
    def __init__(self, tokens, lookup):
        self.tokens, self.lookup = ["$", *reversed(tokens)], lookup

    def take(self, *wanted):
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def whole(self):
        value = self.sum()
        assert self.tokens == ["$"], self.tokens[::-1]
        return value

    def sum(self):
        total = -self.product() if self.take("-") else self.product()
        while sign := self.take("+", "-"):
            total += self.product() * (1 if sign == "+" else -1)
        return total

    def product(self):
        value = self.power()
        while self.tokens[-1] not in "+-)}$":
            if self.take("/"):
                value /= self.power()
                assert self.tokens[-1] in "+-)}$", "a/b c is ambiguous"
            else:
                self.take("×", r"\cdot", r"\times")
                value *= self.power()
        return value

    def power(self):
        base = self.atom()
        return base ** self.atom() if self.take("^") else base

    def atom(self):
        token = self.tokens.pop()
        if token in "({":
            value = self.sum()
            assert self.take({"(": ")", "{": "}"}[token])
            return value
        if token == "½":
            return 0.5
        if summed := re.fullmatch(r"\\sum_\{(\w)=(\d+)\}", token):
            assert self.take("^")
            last, start, total = int(self.atom().real), self.tokens, 0
            for number in range(int(summed[2]), last + 1):
                numbered = [re.sub(rf"(?<=_\{{){summed[1]}\b", str(number), token) for token in start]
                self.tokens = numbered
                total += self.product()
            self.tokens = start[: len(self.tokens)]
            return total
        if token in (r"\frac", r"\tfrac"):
            return self.atom() / self.atom()
        if token in (r"\sqrt", "√"):
            return cmath.sqrt(self.atom())
        value = complex(token) if token[0].isdigit() else self.lookup(token)
        return value(self.atom()) if callable(value) else value
