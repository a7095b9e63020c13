"""A model as the text that `kernel.model.text` reads."""

from verifier.kernel.model.record import OUTPUTS, Model
from verifier.kernel.terms import Term
from verifier.printing.terms import Printer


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
