"""Finds the small changes that can be made to a Rust source file, and plants them all, each behind a switch."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import tree_sitter_rust
from tree_sitter import Language, Node, Parser

OPERATORS = {
    "<": ["<=", ">="],
    "<=": ["<", ">"],
    ">": [">=", "<="],
    ">=": [">", "<"],
    "==": ["!="],
    "!=": ["=="],
    "+": ["-"],
    "-": ["+"],
    "*": ["/"],
    "/": ["*"],
    "%": ["/"],
    "&": ["|"],
    "|": ["&"],
    "<<": [">>"],
    ">>": ["<<"],
}
OPPOSITES = [("Round::Up", "Round::Down"), ("Side::Buy", "Side::Sell"), ("true", "false")]
OPPOSITE = dict(OPPOSITES) | {second: first for first, second in OPPOSITES}

# What becomes of `{0}.method({1})`.
METHODS = {
    "min": ["{0}", "{1}"],
    "max": ["{0}", "{1}"],
    "plus": ["crate::Result::Ok({0})", "{0}.minus({1})"],
    "minus": ["crate::Result::Ok({0})", "{0}.plus({1})"],
    "against": ["{0}.against().reversed()"],
    "shortfall": ["{0}.negated()", "{0}.surplus()"],
    "is_negative": ["!{0}.is_positive()", "{0}.is_positive()"],
    "is_positive": ["!{0}.is_negative()", "{0}.is_negative()"],
    "all": ["{0}.any({1})"],
    "any": ["{0}.all({1})"],
    "div_ceil": ["{0} / {1}"],
    "checked_add": ["Some({0})"],
    "checked_sub": ["Some({0})"],
    "then_some": ["Some({1})"],
}
DROPPED = "surplus negated reversed opposite complement filter of_any_age saturating_neg wrapping_neg"
METHODS |= {name: ["{0}"] for name in DROPPED.split()}
METHODS |= {f"{kind}_{step}": ["{0}"] for kind in ("saturating", "wrapping") for step in ("add", "sub", "mul")}
METHODS |= {"saturating_add_unsigned": ["{0}"], "wrapping_sub_unsigned": ["{0}"]}

# Nothing in these is evaluated at run time.
STATIC = {"const_item", "attribute_item", "macro_definition", "macro_invocation", "array_type", "type_arguments"}
CONTEXT_LENGTH = 30


@dataclass(frozen=True)
class Mutant:
    path: Path
    function: str
    lines: range
    span: tuple[int, int]
    context: str
    original: str
    replacement: str
    is_statement: bool

    @property
    def name(self) -> str:
        """It has no line number, so it outlasts changes elsewhere in the file."""
        change = " ".join(f"{self.context}[{self.original} => {self.replacement}]".split())
        return f"{self.path.relative_to('src')} {self.function}: {change}"


def text(node: Node | None) -> str:
    return node.text.decode() if node and node.text else ""


def field(node: Node, name: str) -> str:
    return text(node.child_by_field_name(name))


def context(node: Node) -> str:
    """What comes before a lone number or name in its expression, which tells it from the others in its function."""
    if " " in text(node) or "(" in text(node) or not node.parent or not node.parent.parent:
        return ""
    outer = node.parent.parent
    before = (outer.text or b"")[: node.start_byte - outer.start_byte].decode().rpartition("\n")[2]
    return before.lstrip()[-CONTEXT_LENGTH:]


def replacements(node: Node) -> Iterator[str]:
    """What else could stand in a node's place."""
    parent = node.parent
    if parent and parent.type == "if_expression" and node == parent.child_by_field_name("condition"):
        yield from [] if node.type == "let_condition" else ["true", "false"]
    if node.type == "binary_expression":
        left, operator, right = (field(node, name) for name in ("left", "operator", "right"))
        yield from [left, right] if operator in ("&&", "||") else []
        yield from (f"{left} {other} {right}" for other in OPERATORS.get(operator, []))
    elif node.type == "unary_expression" and text(node).startswith("!"):
        yield text(node)[1:]
    elif node.type in ("scoped_identifier", "boolean_literal") and text(node) in OPPOSITE:
        yield OPPOSITE[text(node)]
    elif node.type == "integer_literal" and text(node).isdigit() and parent and parent.type != "field_expression":
        yield str(int(text(node)) + 1)
    elif node.type == "call_expression":
        yield from call_replacements(node)
    elif node.type == "expression_statement" and text(node).endswith(";"):
        yield from statement_replacements(node.named_children[0])


def call_replacements(call: Node) -> Iterator[str]:
    function, arguments = call.child_by_field_name("function"), field(call, "arguments")[1:-1]
    if text(function) == "ensure":
        yield "crate::Result::Ok(())"
    elif function and function.type == "field_expression":
        yield from (
            form.format(field(function, "value"), arguments) for form in METHODS.get(field(function, "field"), [])
        )


def statement_replacements(statement: Node) -> Iterator[str]:
    """A statement is dropped, or one of the places that it assigns to."""
    places = statement.child_by_field_name("left")
    if places and places.type == "tuple_expression":
        for dropped in places.named_children:
            kept = ", ".join("_" if place == dropped else text(place) for place in places.named_children)
            yield f"({kept}) = {field(statement, 'right')};"
    elif not text(statement).startswith("ensure("):
        yield ""


def find_mutants(path: Path) -> list[Mutant]:
    def visit(node: Node, function: str) -> Iterator[Mutant]:
        if node.type in STATIC or node.type.endswith("pattern"):
            return
        if node.type == "function_item":
            function = field(node, "name")
            if "const fn" in text(node).partition("(")[0]:
                return
        lines = range(node.start_point.row + 1, node.end_point.row + 2)
        for other in replacements(node) if function else []:
            is_statement = node.type == "expression_statement"
            yield Mutant(path, function, lines, node.byte_range, context(node), text(node), other, is_statement)
        for child in node.named_children:
            yield from visit(child, function)

    return list(visit(Parser(Language(tree_sitter_rust.language())).parse(path.read_bytes()).root_node, ""))


def plant(source: bytes, mutants: dict[int, Mutant]) -> tuple[bytes, dict[int, range]]:
    """The source with every mutant behind its switch, and the bytes of each one's switch and replacement."""
    insertions: list[tuple[int, int, int, str, int | None]] = []
    for number, mutant in mutants.items():
        (start, end), (before, after) = mutant.span, ("", ";") if mutant.is_statement else ("(", ")")
        switch = f"{before}if crate::mutant::is({number}) {{ {mutant.replacement} }} else {{ "
        # Where spans meet, ends come before starts, and the outer span opens first and closes last.
        insertions += [(start, 1, -end, switch, number), (end, 0, -start, f" }}{after}", None)]

    planted, places, copied = bytearray(), {}, 0
    for position, _, _, code, opened in sorted(insertions, key=lambda insertion: insertion[:3]):
        planted += source[copied:position]
        if opened is not None:
            places[opened] = range(len(planted), len(planted) + len(code.encode()))
        planted += code.encode()
        copied = position
    return bytes(planted + source[copied:]), places
