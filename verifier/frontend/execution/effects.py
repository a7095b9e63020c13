"""What some code may change, whichever way it branches. The code is read, and never run.

Each expression is followed through the objects that exist now, as far as names, attributes and keys lead.
An object *escapes* where it is put to any use but a read. From then on, any variable may hold it. So:
1. A write to `CONFIG["fee"]` or `SETTINGS.fee` may change that one place.
2. A container that escapes may change in any way, and all that it holds escapes too.
3. A record (an object, class, function or module of the user's) that escapes may change in each attribute
   that any of the code writes to. All that it holds escapes, and its methods are read too.
4. Where code computes the name of an attribute, an object that escapes may change in any way.
"""

import ast
import builtins
import gc
import inspect
import sys
import weakref
from abc import ABCMeta
from collections import ChainMap, Counter, OrderedDict, deque
from importlib.util import resolve_name
from types import FunctionType, MappingProxyType, MemberDescriptorType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

from verifier.frontend.execution import journal, policy, purity, reach, snapshots
from verifier.frontend.execution.session import current
from verifier.frontend.execution.syntax import Function, bound_names, functions_at, own_nodes
from verifier.frontend.execution.unknowns import Opaque, Stale, may_be_absent
from verifier.frontend.execution.values import is_rewritten

Names: TypeAlias = ChainMap[str, Any]  # the scopes, from the innermost to the globals and the builtins

WHOLE = object()  # as a key: any part of the object
_NEW = object()  # as a value: the object that a constructor is setting up
_CLASS = object()  # as a value: the class of any object that has escaped
_CONTAINERS = (dict, list, tuple, set, frozenset, deque)
_WRAPPING = ("builtins", "functools", "numpy")  # the homes of property, partial, vectorize and their like
_MACHINERY = ("__defaults__", "__kwdefaults__", "__code__", "__class__", "__bases__", "__dict__")
_CONSTRUCTORS = ("__init__", "__post_init__")
_READING_METHODS = "get items keys values index count copy sum mean max min tolist".split()
_READING_FUNCTIONS = """len sum min max any all sorted reversed enumerate zip map filter list tuple set dict
    str print isinstance array dot interp searchsorted bisect_left bisect_right choice choices
    sample""".split()
_READING_NODES = (ast.Compare, ast.BinOp, ast.UnaryOp, ast.FormattedValue)
# With these, code reaches attributes or globals that it does not name.
_ANY_ATTRIBUTE = frozenset("setattr delattr vars __dict__ __setattr__ methodcaller".split()).union(
    _CONSTRUCTORS
)
_ANY_GLOBAL = frozenset("globals locals eval exec __globals__ modules import_module __import__".split())


class Write(NamedTuple):
    holder: Any
    key: Any
    only_adds: bool  # whether it is only ever by `+=` and its like, which leave a number a number


class Effects:
    def __init__(self) -> None:
        self.names: set[str] = set()  # of the attributes and the library functions that the code mentions
        self.libraries: set[str] = set()  # the packages whose state it may change
        self.patches: list[str] = []  # what it may change in libraries, or in Python's own tables
        self.unread: list[str] = []  # modules that it may import, and that have not been imported
        self.unknowns: list[Stale] = []  # the unknown values that it may read
        self._absent: list[Stale] = []
        self.fractional: set[object] = set()  # the names and keys to which it may add a fraction
        self.former: dict[int, object] = {}  # by id, the object that an unknown value has replaced
        self.escaped: dict[int, object] = {}
        self._waiting: list[object] = []
        self._writes: dict[tuple[int, Any], Write] = {}
        self._records: list[Any] = []
        self._classes: dict[int, type] = {}
        self._attributes: dict[tuple[str, bool], bool] = {}  # by name, and whether on a class: `only_adds`
        self._globals: set[str] = set()  # the names that a function declares global

    def add(self, *objects: object) -> None:
        """Lets these objects escape, and reads the code that they lead to."""
        self._waiting += objects
        while self._waiting:
            x = self._waiting.pop()
            if id(x) not in self.escaped and x is not _NEW and not isinstance(x, Opaque | str | int | None):
                self.escaped[id(x)] = x
                self._escape(x)

    def add_statement(self, statement: ast.stmt, namespace: dict[str, Any]) -> None:
        self._use(statement, ChainMap({}, namespace, vars(builtins)))
        self.add()

    def writes(self) -> dict[tuple[int, Any], Write]:
        """All that the code so far may change, by the holder's id and the key."""
        if self.names & _ANY_GLOBAL:
            self.add(*map(sys.modules.get, current.modules))
        records = [*self._records, *(self._classes.values() if id(_CLASS) in self.escaped else ())]
        for record in records if self.names & (_ANY_ATTRIBUTE | _ANY_GLOBAL) else ():
            is_object = not isinstance(record, type | FunctionType | ModuleType)
            if is_object or isinstance(record, type) and "setattr" in self.names:
                self._write(record, WHOLE, only_adds=False)  # it may gain attributes, or hide inherited ones
            for name, value in _attributes(record).items():
                if not callable(value) and not isinstance(value, ModuleType):
                    self._write_attribute(record, name, only_adds=False)
        for (name, is_on_class), only_adds in self._attributes.items():
            for record in self._classes.values() if is_on_class else records:
                if name in _attributes(record) or not isinstance(record, ModuleType):
                    self._write_attribute(record, name, only_adds)
        return dict(self._writes)

    def absent(self) -> list[Stale]:
        """The unknown values that the code reads by a name that may not exist.

        Through a variable it may read any object's attribute. One that it also sets is taken to belong to
        another object, unless this one's methods read it through `self`.
        """
        unset = self.names - {name for name, _ in self._attributes}
        objects = [x for x in self._records if not isinstance(x, type | FunctionType | ModuleType)]
        found = list(self._absent)
        for x in objects:
            read = unset | _attributes_in_methods(type(x))
            found += [
                value for name, value in _attributes(x).items() if name in read and may_be_absent(value)
            ]
        return found

    def _escape(self, x: Any) -> None:
        if type(x) is Stale:
            self.unknowns.append(x)
            self._waiting.append(self.former.get(id(x)))
            return
        if type(x) in weakref.ProxyTypes:
            self.patches.append("what a weakref.proxy stands for")
            return
        if isinstance(x, weakref.ref):
            self._waiting.append(x())
        if _is_record(x):
            self._records.append(x)
            self._waiting += _attributes(x).values()
            self._add_class(x if isinstance(x, type) else type(x), is_called=isinstance(x, type))
            if type(x) is FunctionType:
                self._add_function(x)
        elif isinstance(x, ModuleType):
            self.libraries.add(x.__name__.partition(".")[0])
        elif _is_code(x):
            self._add_library_function(x)
        elif policy.reaches_outside(x):
            self.libraries.add(purity.package_of(x))
        if isinstance(x, _CONTAINERS) or not (_is_record(x) or _is_code(x) or policy.is_stateless(x)):
            self._waiting += [part for _, part in reach.parts(x)]
            if not isinstance(x, tuple | frozenset):
                self._write(x, WHOLE, only_adds=False)

    def _add_function(self, function: FunctionType) -> None:
        code = function.__code__
        self._waiting += [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        for node in functions_at(code.co_filename, code.co_firstlineno):
            shared = {name for n in ast.walk(node) if isinstance(n, ast.Nonlocal) for name in n.names}
            for name, cell in zip(code.co_freevars, function.__closure__ or ()):
                self._waiting += gc.get_referents(cell) if name != "__class__" else []
                if name in shared:
                    self._write(cell, None, only_adds=False)
            self._add_body(node, ChainMap({}, function.__globals__, vars(builtins)))

    def _add_body(self, function: Function, outer: Names) -> None:
        body = [function.body] if isinstance(function, ast.Lambda) else function.body
        parameters = [node.arg for node in ast.walk(function.args) if isinstance(node, ast.arg)]
        names = outer.new_child(dict.fromkeys([*parameters, *bound_names(body)]))
        for node in own_nodes(body):
            for name in node.names if isinstance(node, ast.Global) else ():
                names[name] = outer.maps[-2].get(name)
                self._globals.add(name)
                self._write(outer.maps[-2], name, only_adds=True)
        has_singletons = any(
            "__new__" in vars(cls) and not issubclass(cls, tuple) for cls in self._classes.values()
        )
        if getattr(function, "name", "") in _CONSTRUCTORS and parameters and not has_singletons:
            names[parameters[0]] = _NEW
        decorators = map(ast.unparse, getattr(function, "decorator_list", ()))
        if parameters and (parameters[0] == "cls" or "classmethod" in decorators):
            names[parameters[0]] = _CLASS
        for statement in body:
            self._use(statement, names)

    def _add_class(self, cls: type, is_called: bool) -> None:
        """Its methods may run, and what its attributes hold escapes."""
        for base in filter(reach.is_users, cls.__mro__):
            self._classes[id(base)] = base
            self._waiting += [
                x for name, x in _attributes(base).items() if is_called or name not in _CONSTRUCTORS
            ]
            for field in vars(base).get("__pydantic_fields__", {}).values() if is_called else ():
                self._waiting += [field.default_factory, *(getattr(x, "func", None) for x in field.metadata)]

    def _add_library_function(self, x: Any) -> None:
        """It may call, or change, whatever it wraps or is bound to."""
        if callable(x) and not reach.is_users(x):  # the methods that `dataclass` writes count as the user's
            self.names.add(purity.short_name(x))
            if not (purity.is_pure(x) or policy.is_bookkeeping(x)):
                self.libraries.add(purity.package_of(x))
        if type(x) is FunctionType:
            wrapped = [*vars(x).values(), *gc.get_referents(*x.__closure__ or ())]
            self._waiting += [*filter(reach.is_users, wrapped), *getattr(x, "registry", {}).values()]
        elif hasattr(x, "__self__"):
            if not isinstance(x.__self__, ModuleType):
                self._waiting += [x.__self__, getattr(x, "__func__", None)]
        elif type(x).__module__ in _WRAPPING and not isinstance(x, type):
            for part in gc.get_referents(x):
                self._waiting += part.values() if type(part) is dict else [part]
        elif not isinstance(x, type):
            self._waiting += filter(reach.is_users, getattr(x, "__dict__", {}).values())

    def _read(self, x: Any) -> None:
        """An object that is only read, or a class that is only called. What it holds escapes."""
        if isinstance(x, type) and reach.is_users(x):
            self._add_class(x, is_called=True)
        elif x is not _CLASS:
            self._waiting += [part for _, part in reach.parts(x)] if _is_plain_container(x) else [x]

    def _write(self, holder: object, key: object, only_adds: bool) -> None:
        earlier = self._writes.get((id(holder), key))
        self._writes[id(holder), key] = Write(holder, key, only_adds and (not earlier or earlier.only_adds))

    def _write_attribute(self, record: Any, name: str, only_adds: bool) -> None:
        member = inspect.getattr_static(record, name, None)
        if isinstance(record, type):
            if not hasattr(type(member), "__set__"):
                self._write(record, name, only_adds)
        elif type(member) is MemberDescriptorType:
            self._write(record, member, only_adds)
        elif hasattr(record, "__dict__"):
            self._write(vars(record), name, only_adds)

    def _use(self, node: ast.AST, names: Names, only_reads: bool = False, iterates: bool = False) -> None:
        for x in self._values(node, names):
            if only_reads and not (iterates and _has_rows(x)):
                self._read(x)
            else:
                self._waiting.append(x)

    def _values(self, node: ast.AST, names: Names) -> list[Any]:
        """The objects that an expression may give. None stands for any that is new, or has escaped."""
        match node:
            case ast.Name(name, ast.Load()):
                return [self._named(names.get(name))]
            case ast.Attribute(ast.Call(ast.Name("super")), _, ast.Load()):
                pass  # the methods of base classes are read with the class
            case ast.Attribute(owner, "__class__", ast.Load()) | ast.Call(ast.Name("type"), [owner]):
                self._use(owner, names)
                return [_CLASS]
            case ast.Attribute(owner, name, ast.Load()):
                self.names.add(name)
                return [self._named(self._attribute(x, name)) for x in self._values(owner, names)]
            case ast.Subscript(owner, key, ast.Load()):
                self._use(key, names, only_reads=True)
                return [item for x in self._values(owner, names) for item in self._items(x, key, names)]
            case ast.Name() | ast.Attribute() | ast.Subscript():
                self._store(node, names, only_adds=False)
            case ast.AugAssign(target, _, value):
                if not _stays_whole(node):
                    self.fractional |= _keys_of(target)
                self._store(target, names, only_adds=True)
                self._use(value, names)
                for x in self._values(type(target)(**{**vars(target), "ctx": ast.Load()}), names):
                    self._waiting.append(self.former.get(id(x), x))
            case ast.Call(called, arguments, keywords):
                functions = self._values(called, names)
                for function in functions:
                    self._read(function)
                for argument in (*arguments, *keywords):
                    self._use(argument, names, all(map(_only_reads, functions)), iterates=True)
            case ast.Import() | ast.ImportFrom():
                self._import(node, names)
            case _:
                self._use_children(node, names)
        return [None]

    def _named(self, x: Any) -> Any:
        if may_be_absent(x):
            self._absent.append(x)
        return x

    def _use_children(self, node: ast.AST, names: Names) -> None:
        for field, value in ast.iter_fields(node):
            if field == "body" and isinstance(node, Function):
                self._add_body(node, names)
            elif field not in ("annotation", "returns"):
                for child in value if type(value) is list else [value]:
                    if isinstance(child, ast.AST):
                        iterates = field == "iter" or isinstance(node, ast.Starred)
                        reads = iterates or field == "test" or isinstance(node, _READING_NODES)
                        self._use(child, names, reads, iterates)

    def _attribute(self, owner: Any, name: str) -> Any:
        """What is stored there. Where reading it may run code, the owner escapes, and this gives None."""
        if type(owner) is Stale:
            self._waiting.append(self.former.get(id(owner)) if name == "append" else owner)
        elif name == "register" and (reach.dispatch_of(owner) or isinstance(owner, ABCMeta)):
            self.patches.append(f"{owner.__name__}.register")
        elif isinstance(owner, ModuleType):
            x = getattr(owner, name, None)
            if _is_record(owner) or isinstance(x, ModuleType) or callable(x):
                return x
            self._waiting += [] if policy.is_stateless(x) else [owner]
        elif _is_record(owner) and not _is_descriptor(inspect.getattr_static(owner, name, property())):
            return inspect.getattr_static(owner, name)
        elif isinstance(owner, type) or owner is _CLASS or name in _READING_METHODS:
            self._read(owner)
        else:
            self._waiting.append(owner)
        return None

    def _items(self, x: Any, key: ast.expr, names: Names) -> list[Any]:
        if type(x) in (dict, list, tuple) and not isinstance(key, ast.Slice):
            items = x if type(x) is dict else dict(enumerate(x))
            return [items.get(key.value)] if isinstance(key, ast.Constant) else list(items.values())
        if _has_rows(x) or journal.is_array(x) and _is_a_slice(key, names):
            return [x]
        self._read(x)
        return [None]

    def _store(self, target: ast.Name | ast.Attribute | ast.Subscript, names: Names, only_adds: bool) -> None:
        if isinstance(target, ast.Name):
            if target.id in self._globals and (id(names.maps[-2]), target.id) in self._writes:
                self._write(names.maps[-2], target.id, only_adds)
            return
        for owner in self._values(target.value, names):
            owner = self.former.get(id(owner), owner)
            if isinstance(target, ast.Subscript):
                self._use(target.slice, names, only_reads=True)
                self._store_item(owner, target, only_adds)
            elif owner is not _NEW:
                self._store_attribute(owner, target, only_adds)

    def _store_attribute(self, owner: Any, target: ast.Attribute, only_adds: bool) -> None:
        # The code may first rebind a name on the way, so any record that has escaped may be the owner too.
        key = target.attr, owner is _CLASS
        self._attributes[key] = only_adds and self._attributes.get(key, True)
        self.names.add(target.attr)
        if target.attr in _MACHINERY:
            self.patches.append(ast.unparse(target))
        elif _is_record(owner):
            self._write_attribute(owner, target.attr, only_adds)
            has_setter = hasattr(getattr(type(owner), target.attr, None), "fset")
            if has_setter or is_rewritten(type(owner).__setattr__):
                self._waiting.append(owner)
        elif isinstance(owner, ModuleType) or callable(owner):
            self.patches.append(ast.unparse(target))
        elif owner is not _CLASS:
            self._waiting.append(owner)

    def _store_item(self, x: Any, target: ast.Subscript, only_adds: bool) -> None:
        key = target.slice.value if isinstance(target.slice, ast.Constant) else WHOLE
        has_key = type(x) in (dict, list) and key in (snapshots.fields(x) or ())
        if has_key and isinstance(target.ctx, ast.Store):
            self._write(x, key, only_adds)
        elif isinstance(x, dict) and not _is_record(x) and only_adds:
            self._waiting += x.values()
            self._write(x, WHOLE, only_adds)
        else:
            self._waiting.append(x)

    def _import(self, node: ast.Import | ast.ImportFrom, names: Names) -> None:
        for alias in node.names:
            name = alias.name
            if isinstance(node, ast.ImportFrom):
                name = resolve_name("." * node.level + (node.module or ""), names.get("__package__"))
                is_there = hasattr(sys.modules.get(name), alias.name)
                self.unread += [] if is_there else [f"{name}.{alias.name}"]
                names[alias.asname or alias.name] = self._attribute(sys.modules.get(name), alias.name)
            else:
                self.unread += [] if name in sys.modules else [name]
                top = name.partition(".")[0]
                names[alias.asname or top] = sys.modules.get(name if alias.asname else top)


def _stays_whole(update: ast.AugAssign) -> bool:
    """Whether `+=` or its like is sure to leave a whole number whole."""
    match update.value:
        case ast.Constant(int()) | ast.Call(ast.Name("len" | "int" | "bool")) | ast.Compare():
            return not isinstance(update.op, ast.Div | ast.Pow)
    return False


def _keys_of(target: ast.expr) -> set[object]:
    """The keys under which a write to this target may be listed."""
    match target:
        case ast.Name(name) | ast.Attribute(_, name):
            return {name}
        case ast.Subscript(_, ast.Constant(key)):
            return {key, WHOLE}
    return {WHOLE}


def _is_record(x: object) -> bool:
    if isinstance(x, ModuleType):
        return x.__name__ in current.modules
    if type(x) is FunctionType:
        return x.__code__.co_filename in current.files
    return type(x) is SimpleNamespace or reach.is_users(x if isinstance(x, type) else type(x))


def _is_descriptor(x: object) -> bool:
    return hasattr(type(x), "__get__")


def _is_code(x: object) -> bool:
    return callable(x) or _is_descriptor(x)


def _attributes(record: Any) -> dict[str, Any]:
    """Without the tables that Python and libraries keep there, such as the fields of a dataclass."""
    found = dict(reach.entries(getattr(record, "__dict__", {})))
    for slot in journal.slots_of(record):
        found[slot.__name__] = getattr(record, slot.__name__, None)

    def is_a_table(name: str, value: object) -> bool:
        is_reserved = name[0] == name[-1] == "_" and name not in ("_value_", "__pydantic_private__")
        return is_reserved and not _is_code(value)

    return {name: value for name, value in found.items() if not is_a_table(name, value)}


def _attributes_in_methods(cls: type) -> set[str]:
    """The names of the attributes that the user's methods of this class read of their own object."""
    members = (x for base in filter(reach.is_users, cls.__mro__) for x in vars(base).values())
    codes = (x.__code__ for x in members if type(x) is FunctionType and _is_record(x))
    methods = (node for code in codes for node in functions_at(code.co_filename, code.co_firstlineno))
    found = set()
    for method in methods:
        own = [parameter.arg for parameter in (*method.args.posonlyargs, *method.args.args)][:1]
        for node in ast.walk(method):
            match node:
                case ast.Attribute(ast.Name(owner), name, ast.Load()) if owner in own:
                    found.add(name)
    return found


def _is_plain_container(x: object) -> bool:
    return type(x) in (*_CONTAINERS, Counter, OrderedDict, MappingProxyType) or journal.is_array(x)


def _has_rows(x: Any) -> bool:
    """Whether this is an array whose items are views, so that a write to one of them changes it."""
    return journal.is_array(x) and (x.ndim > 1 or bool(x.dtype.names))


def _is_a_slice(key: ast.expr, names: Names) -> bool:
    match key:
        case ast.Name(name):
            return type(names.get(name)) is slice
        case ast.Constant(value):
            return type(value) is not int
    return isinstance(key, ast.Slice | ast.Tuple) or ast.unparse(key).startswith("slice(")


def _only_reads(function: object) -> bool:
    return (
        callable(function) and not _is_record(function) and purity.short_name(function) in _READING_FUNCTIONS
    )
