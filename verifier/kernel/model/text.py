"""A model as text, both ways. It has Python's syntax, and `docs/certificates.md` describes it."""

import ast
import warnings

from verifier.kernel.errors import InputError
from verifier.kernel.model.parser import Parser
from verifier.kernel.model.printer import Printer
from verifier.kernel.model.record import OUTPUTS, Call, Fault, Model, Trace
from verifier.kernel.terms import Op, Term


def write(model: Model) -> str:
    printer = Printer(model.terms())

    def row(entries: tuple[Term | None, ...]) -> str:
        finite = [entry for entry in entries if entry is not None]
        if len(finite) == len(entries):
            return printer.row(finite)
        return f"[{', '.join('inf' if entry is None else printer.text(entry) for entry in entries)}]"

    heading = [f"reads({function!r}, {list(names)!r})" for function, names in model.reads.items()]
    heading += [f"default({name!r}, {printer.text(x)})" for name, x in model.defaults.items()]
    functions = []
    for call, trace in model.calls.items():
        body = [f"{name} = {row(tuple(getattr(trace, name)))}" for name in OUTPUTS if getattr(trace, name)]
        body += [f"fault({fault.what!r}, {printer.text(fault.condition)})" for fault in trace.faults]
        arguments = ", ".join(f"{name}={row(entries)}" for name, entries in call.arguments)
        functions.append(
            [f"def {call.function}({arguments}):", *(f"    {line}" for line in body or ["pass"])]
        )
    exclusions = [f"never({printer.text(condition)})" for condition in model.exclusions]
    paragraphs = [heading, list(printer.definitions()), *functions, exclusions]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def read(text: str) -> Model:
    """The model that `write` wrote. Raises InputError, which names the line, for any other text."""
    model, parser, line = Model(), Parser(), 1
    try:
        with warnings.catch_warnings(action="ignore"):
            statements = ast.parse(text).body
        for statement in statements:
            line = statement.lineno
            _read_statement(statement, model, parser)
    except SyntaxError as error:
        raise InputError(f"line {error.lineno or line} of the model: {error.msg}") from None
    except (RecursionError, MemoryError):
        raise InputError(f"line {line} of the model is nested too deeply") from None
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"line {line} of the model: {error}") from None
    return model


def _read_statement(statement: ast.stmt, model: Model, parser: Parser) -> None:
    match statement:
        case ast.Assign([ast.Name(name)], value):
            parser.define(name, value)
        case ast.Expr(ast.Call(ast.Name("reads"), [ast.Constant(str(function)), ast.List(names)], [])):
            model.reads[function] = tuple(parser.field(str, name) for name in names)
        case ast.Expr(ast.Call(ast.Name("default"), [ast.Constant(str(name)), value], [])):
            model.defaults[name] = parser.term(value, "number")
            if model.defaults[name].op is not Op.CONST:
                raise ValueError("a default must be a rational number")
        case ast.Expr(ast.Call(ast.Name("never"), [condition], [])):
            model.exclusions[parser.term(condition, "condition")] = None
        case ast.FunctionDef(function, ast.arguments([], names, None, [], [], None, rows), body, []):
            if len(names) != len(rows):
                raise ValueError("each argument needs a list")
            arguments = tuple((name.arg, parser.row(row)) for name, row in zip(names, rows, strict=True))
            if Call(function, arguments) in model.calls:
                raise ValueError(f"'{function}' is defined twice at these arguments")
            model.calls[Call(function, arguments)] = _read_trace(body, parser)
        case _:
            raise ValueError("this is no definition, and none of reads(), default() and never()")


def _read_trace(body: list[ast.stmt], parser: Parser) -> Trace:
    outputs, faults = {}, []
    for statement in body:
        match statement:
            case ast.Assign([ast.Name(name)], value) if name in OUTPUTS and name not in outputs:
                outputs[name] = parser.row(value)
                if None in outputs[name]:
                    raise ValueError(f"'{name}' cannot be infinite")
            case ast.Expr(ast.Call(ast.Name("fault"), [ast.Constant(str(what)), condition], [])):
                faults.append(Fault(parser.term(condition, "condition"), what))
            case ast.Pass():
                pass
            case _:
                raise ValueError(f"a function may hold only fault(), and once each of {', '.join(OUTPUTS)}")
    return Trace(**outputs, faults=faults)
