"""The checker's terms in the paper's notation, to say what a failed proof lacks."""

from collections.abc import Mapping

from ef2x.prover.checker import SIZE, Terms

_AGENTS = {1: "1", 2: "u", 3: "i", 4: "j"}
"""The roles in the statement's first state."""


def in_words(t: Terms, term: int, names: Mapping[int, str]) -> str:
    def say(term: int) -> str:
        no = term < 0
        negation = "not " if no else ""
        match t.nodes[abs(term)]:
            case ("bundle", _):
                return names[term]
            case ("nothing",):
                return "nothing"
            case ("only", g):
                return say(g)
            case ("union" | "minus" as how, S, T):
                right = f"({say(T)})" if t.nodes[T][0] in ("union", "minus") else say(T)
                return f"{say(S)} {'+' if how == 'union' else '-'} {right}"
            case ("good" | "variable" as kind, number):
                return f"{'g' if kind == 'good' else 'x'}{number + 1}"
            case ("least" | "first" | "spare" | "paired", agent, *_, S):
                return f"least_{_AGENTS[agent]}({say(S)})"
            case ("and",):
                return "false" if no else "true"
            case ("and", *parts):
                return f"({(' or ' if no else ' and ').join(say(-part if no else part) for part in parts)})"
            case ("in", g, S):
                return f"{say(g)} is {negation}in {say(S)}"
            case ("same", g, h):
                return f"{say(g)} is {negation}{say(h)}"
            case ("empty", S):
                return f"{say(S)} is {negation}empty"
            case ("at most", agent, S, T):
                whose = "in size" if agent == SIZE else f"for {_AGENTS[agent]}"
                return f"{say(S)} {'>' if no else '<='} {say(T)} {whose}"
            case ("all", number, body):
                return f"for {'some' if no else 'every'} good x{number + 1}, {say(-body if no else body)}"
        return "a good that fails a formula"

    return say(term)
