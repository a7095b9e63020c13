"""Reads a model from its text. That has Python's syntax, and `docs/certificates.md` describes it."""

import ast
import warnings

from verifier.kernel.errors import InputError
from verifier.kernel.model.parser import Parser
from verifier.kernel.model.record import OUTPUTS, Call, Fault, Model, Trace
from verifier.kernel.terms import Op


def read(text: str) -> Model:
    """Raises InputError, which names the line, for text that is no model."""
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
