"""Corners of Python in which merging paths could go wrong. Each public function takes three numbers."""

import contextlib
import copy
import dataclasses
import functools
import itertools
import random
from collections import ChainMap, UserList, defaultdict, deque, namedtuple
from dataclasses import dataclass, field
from enum import Enum
from types import SimpleNamespace

Pair = namedtuple("Pair", "who bid")


class Tier(Enum):
    LOW = 1
    HIGH = 2


@dataclass(order=True)
class Ad:
    bid: float
    name: str = field(compare=False, default="")
    history: list = field(default_factory=list, compare=False)


class Account:
    def __init__(self, index, bid):
        self.selector, self.alternatives, self.bid = index, [index], bid

    def __eq__(self, other):
        return self.bid == other.bid if isinstance(other, Account) else NotImplemented

    def __bool__(self):
        return self.bid > 0

    def __repr__(self):
        return f"Account({self.bid:.2f})" if self.bid > 0 else "closed"

    @functools.cached_property
    def level(self):
        return self.alternatives[0]


def _accounts(xs):
    return sorted(itertools.starmap(Account, enumerate(xs)), key=lambda account: -account.bid)


def _order(xs):
    return sorted(range(len(xs)), key=lambda i: -xs[i])


def alias_written_under_a_guard(xs):
    rows = [[0]] * 2 + [[0]]
    row = rows[0] if xs[0] > xs[1] else rows[2]
    if xs[2] > 0:
        row[0] += xs[2]
    return rows


def cached_property_under_a_guard(xs):
    account = Account(0, xs[0])
    if xs[1] > 0:
        account.alternatives[0] = 7
        xs[2] = account.level
    return account.level, xs


def cached_method_as_a_property(xs):
    class Meter:
        @property
        @functools.cache  # noqa: B019
        def first(self):
            return xs[0]

    meter = Meter()
    if xs[1] > 0:
        xs[0] = 7
        xs[2] = meter.first
    return meter.first


def private_names_of_sorted_records(xs):
    first = _accounts(xs)[0]
    name = "selector"
    return first.selector, first.alternatives, getattr(first, name), first.__class__.__name__


def not_implemented_on_some_paths(xs):
    other = Account(1, xs[1]) if xs[2] > 0 else None
    return bool(Account(0, xs[0]) == other), Account(0, xs[0]) != other


def truth_of_an_object(xs):
    return [1 if account else 0 for account in _accounts(xs)]


def text_of_an_object(xs):
    return len([f"{_accounts(xs)[0]}", str(Account(0, xs[0])), repr(_accounts(xs))])


def attributes_through_their_dictionary(xs):
    ad = Ad(xs[0])
    fields = ad.__dict__
    if xs[1] > 0:
        ad.bid = 5
        fields["name"] = "changed"
    return ad.bid, ad.name


def seeded_generator_under_a_guard(xs):
    generator = random.Random(3)
    if xs[0] > 0:
        xs[1] = generator.random()
    return generator.random(), xs


def wrappers_of_containers_under_a_guard(xs):
    chain, items, space = ChainMap({"a": 0}), UserList([0]), SimpleNamespace(a=0)
    if xs[0] > 0:
        chain["a"] = 1
    if xs[1] > 0:
        items.append(1)
    if xs[2] > 0:
        space.a = 1
    return chain["a"], len(items), space.a


def user_list_under_a_guard(xs):
    items = UserList([0])
    if xs[1] > 0:
        items[0] = 1
    return items[0]


def dictionary_with_a_gap_written_in_its_loop(xs):
    table = {"gone": 0, "a": xs[0], "b": xs[1], "c": xs[2]}
    del table["gone"]
    for key, x in table.items():
        if x > 0:
            table[key] = x + 10
    return table


def dictionary_with_a_gap_cut_in_its_loop(xs):
    table, seen = {"gone": 0, "a": xs[0], "b": xs[1], "c": xs[2]}, 0
    table.pop("gone")
    for key in table:
        if table[key] <= 0:
            seen += 1
        else:
            del table[key]
            break
    return table, seen


def deque_written_in_its_loop(xs):
    queue = deque(xs)
    for i, x in enumerate(queue):
        if x > 0:
            queue[i] = 0
    return queue


def iterator_advanced_under_a_guard(xs):
    slots = iter(range(5))
    return [next(slots) if x > 0 else None for x in xs], next(slots)


def generator_with_effects(xs):
    seen = []

    def positive():
        for x in xs:
            seen.append(x)
            if x > 0:
                yield x

    return next(positive(), None), seen


def closures_and_nonlocal(xs):
    total = 0

    def add(x):
        nonlocal total
        if x < 0:
            return False
        total += x
        return True

    return [add(x) for x in xs], total


def variable_set_on_some_paths(xs):
    for x in xs:
        if x > 1:
            found = x
    return found


def loops_with_else(xs):
    for i, x in enumerate(xs):
        j = 0
        while j < i:
            if xs[j] == x:
                break
            j += 1
        else:
            continue
        return i, j
    return None


def handlers_and_finally(xs):
    log = []
    for x in xs:
        try:
            if x < 0:
                raise ValueError(f"{x} is negative")
            log.append(1 / x)
        except ZeroDivisionError:
            continue
        except ValueError as error:
            log.append(len(error.args))
            break
        finally:
            log.append("done")
    return log


def bare_except_around_a_restart(xs):
    members = set()
    try:
        if xs[0] > 0:
            members.add(1)
    except:  # noqa: E722
        return "swallowed"
    return len(members)


def chosen_exception_and_context(xs):
    with contextlib.suppress(KeyError) if xs[0] > 0 else contextlib.nullcontext():
        raise KeyError() if xs[1] > 0 else IndexError()
    return "suppressed"


def refusal_on_an_impossible_path(xs):
    marks = [0]
    if xs[0] > 1 and xs[1] > xs[0]:
        xs[2] = 0
    if xs[0] + xs[1] > 100:
        for _ in range(1):
            marks[0] = 1
            hash(xs[0])
    return marks


def walrus_in_a_generator(xs):
    return last if any((last := x) > 1 for x in xs) else -last


def patterns(xs):
    match sorted(map(Pair, range(3), xs), key=lambda pair: pair.bid), Tier.HIGH if xs[0] > 0 else Tier.LOW:
        case [Pair(0, float(bid)), *_], Tier.HIGH:
            return bid
        case [Pair(bid=0.5), *rest], _:
            return rest
        case [*_, last], tier if last.bid > 1:
            return last._replace(bid=tier.value)


def ordered_records(xs):
    ads = sorted((Ad(x, name) for x, name in zip(xs, "abc")), reverse=True)
    ads[0].history.append(ads[1].bid)
    cheaper = dataclasses.replace(ads[0], bid=0)
    return [dataclasses.astuple(ad) for ad in (*ads, cheaper, max(ads), copy.copy(min(ads)))]


def records_made_under_a_guard(xs):
    best = None
    for i, x in enumerate(xs):
        if best is None or x > best.bid:
            best = Account(i, x)
    return best.bid, best.alternatives


def slices_and_augmented_assignment(xs):
    alias = xs
    xs[1:] += [max(xs)]
    if xs[0] > 0:
        xs += [1]
        xs[0] /= 4
    else:
        del xs[0]
    return alias


def groups_by_a_condition(xs):
    groups = defaultdict(list)
    for i, x in enumerate(xs):
        groups[x > 0].append(i)
    return groups


def table_keyed_by_winners(xs):
    table = {}
    for slot, i in enumerate(_order(xs)[:2]):
        table[i] = slot
    table[_order(xs)[0]] += 10
    found = [(i in table, table.get(i), table.get(i, -1)) for i in range(3)]
    return found, len(table), bool(table), list(table.items()), sum(table.values()), max(table, key=table.get)


def table_written_twice_and_under_guards(xs):
    table = {}
    alias, values = table, table.values()
    table[xs.index(max(xs))] = "high"
    if xs[0] > 0:
        alias[xs.index(min(xs))] = "low"
    table[1] = "one"
    return list(values), list(reversed(table)), table[0]


def table_seen_by_other_code(xs):
    table = {i: xs[i] for i in _order(xs)[:2]}
    keys = table.keys()
    if xs[0] > 0:
        table.pop(0, None)
    table[_order(xs)[2]] = 0
    copies = {**table}, dict(table), table | {5: 5}, copy.deepcopy([table]), table == {0: 0}
    return copies, sorted(keys & {0, 1}), isinstance(table, dict), type(table) is dict, table is table


def table_changed_in_its_loop(xs):
    order = _order(xs)
    table = {i: 1 for i in order[:2]}  # noqa: C420
    for i, value in table.items():
        table[order[1]] += value
        if xs[i] > 2:
            table[order[2]] = 0
    return table


def table_or_nothing(xs):
    table = {i: j for j, i in enumerate(_order(xs))} if xs[0] > 0 else None
    nested = {}
    nested[_order(xs)[0]] = {}
    nested[_order(xs)[0]][_order(xs)[1]] = table
    if table:
        table[0] += 5
    return table and table.get(0), nested


def table_keyed_by_names(xs):
    ads = sorted((Ad(x, name) for x, name in zip(xs, "aba")), key=lambda ad: ad.bid)
    bills = {}
    for ad in ads[:2]:
        bills[ad.name] = bills.get(ad.name, 0) + ad.bid
    return (lambda a=None, b=None: (a, b))(**bills), len(bills)


def deque_extended_from_an_iterator(xs):
    queue, rest = deque(), iter(range(2))
    if xs[0] > 0:
        queue += rest
    return queue, list(rest)


def filters_inside_calls(xs):
    seen = []
    total = sum(x for x in xs if x > 0 and not seen.append(x))
    return total, seen, max((x for x in xs if x < total), default=None), len([x for x in xs if x])


def iterators_that_are_unpacked_in_passing(xs):
    pairs, total = [iter([1, 2])], 0
    if xs[0] > 0:
        for a, b in pairs:
            total = a + b
    rows = [(iter([3, 4]), 5)]
    if xs[1] > 0:
        (a, b), total = rows[0]
    return total, list(pairs[0]), list(rows[0][0])


def iterators_inside_a_lazy_chain(xs):
    rows, first = [iter([1, 2])], None
    if xs[0] > 0:
        first = next(itertools.chain.from_iterable(row for row in rows))
    return first, list(rows[0])


def context_entered_under_a_guard(xs):
    @contextlib.contextmanager
    def doubled():
        xs[0] *= 2
        yield
        xs[1] = 0

    context = doubled()
    if xs[2] > 0:
        with context:
            xs[2] = 0
    if xs[2] < 0:
        with context:
            xs[2] = 1
    return xs


def callback_of_a_library(xs):
    log = []
    with contextlib.ExitStack() as stack:
        stack.callback(log.append, 1)
        if xs[0] > 0:
            stack.close()
        size = len(log)
    return size, log


def special_methods_of_a_container(xs):
    class Book:
        def __init__(self):
            self.rows = {}

        def __setitem__(self, key, value):
            self.rows[key] = value

        def __getitem__(self, key):
            return self.rows.get(key, 0)

        def __contains__(self, key):
            return key in self.rows

        def __len__(self):
            return sum(value > 0 for value in self.rows.values())

        def __iter__(self):
            return iter(self.rows)

    book = Book()
    for i in _order(xs)[:2]:
        book[i] += xs[i]
    return len(book), bool(book), 0 in book, book[1], list(book)


def inheritance_on_a_chosen_object(xs):
    class Base:
        rate = 1

        def price(self):
            return self.rate * self.discount()

        @staticmethod
        def discount():
            return 0.5

        @classmethod
        def label(cls):
            return cls.__name__

    class Premium(Base):
        rate = 4

        def price(self):
            return super().price() + 1

    first, second = Premium(), Premium()
    second.rate = 8
    chosen = Base() if xs[0] > 0 else first if xs[1] > 0 else second
    if xs[2] > 0:
        chosen.rate += 1
    return chosen.price(), chosen.label(), first.price(), second.price(), chosen is first


def closures_made_in_a_loop(xs):
    rules = []
    for i, x in enumerate(xs):
        if x > 0:
            rules.append(lambda y, x=x: y * x + i)  # noqa: B023
    return [rule(2) for rule in rules]


def exception_that_carries_state(xs):
    class Sold(Exception):
        def __init__(self, price):
            self.price = price

    try:
        for x in xs:
            if x > 0:
                xs[0] = -1
                raise Sold(x)
    except Sold as sold:
        return sold.price, xs


def _tally(xs):
    totals = defaultdict(float)
    for i in sorted(range(3), key=lambda i: -xs[i])[:2]:
        totals[i] += xs[i]
    return totals


def tally_read_by_everybody(xs):
    totals = _tally(xs)
    return [totals[i] for i in range(4)], isinstance(totals, defaultdict)


def tally_gains_the_keys_that_are_read(xs):
    totals = _tally(xs)
    if xs[0] > 0:
        totals[1]
    return len(totals), 1 in totals, totals.get(1), totals


def tally_read_in_a_loop_over_itself(xs):
    totals = _tally(xs)
    return [totals[0] for _ in totals]


def ranks_compared_with_constants(xs):
    ranks, top = [7] * 3, [-1] * 3
    for rank, i in enumerate(sorted(range(3), key=lambda i: xs[i])):
        ranks[i] = rank
        if rank:
            top[i] = 5 - rank
    return [(rank < 2, rank == 1, rank > 6, other <= 3, other == -1) for rank, other in zip(ranks, top)]


def one_case_for_each_winner(xs):
    out = [0, 0, 0]
    for i in sorted(range(3), key=lambda i: -xs[i])[:2]:
        out[i] = sum(xs[:i]) - sum([x for j, x in enumerate(xs) if j != i])
    return out


def places_of_a_shorter_sort(xs):
    first, last = (max(some, key=lambda i: (xs[i], i)) for some in ([0, 1], [1, 2]))
    return xs[first], xs[last], [xs[2 - i] for i in sorted([0, 1], key=xs.__getitem__)]


def sorted_twice(xs):
    ids = sorted(range(3), key=lambda i: xs[i] > 0)
    again = [
        sorted(order, key=lambda i: abs(xs[i]), reverse=up) for order in (ids, ids[::-1]) for up in (0, 1)
    ]
    return (
        again,
        sorted(ids),
        max(ids, key=lambda i: abs(xs[i])),
        sorted(enumerate(ids), key=lambda p: xs[p[1]]),
    )


def records_sorted_and_put_back(xs):
    ads = [Ad(x, name) for x, name in zip(xs, "bca")]
    ads.sort(reverse=True)
    ads[0].bid = 9
    by_size = sorted(ads, key=lambda ad: abs(ad.bid - xs[1]))
    ads.sort(key=lambda ad: ad.name)
    return [ad.name for ad in by_size], [ad.bid for ad in ads]


def sorted_by_the_gap_to_the_leader(xs):
    ids = sorted(range(3), key=lambda i: -xs[i])
    return sorted(ids, key=lambda i: abs(xs[i] - xs[ids[0]] + 1)), [ids[ids.index(i)] for i in range(3)]


def returns_from_deep_inside(xs):
    def search(notes):
        for i in range(2):
            for j, x in enumerate(xs):
                if j != i:
                    notes["last"] = seen = [j]
                    if x > xs[i]:
                        return x
                    seen[0] = -x
                    notes["last"] = seen = [i]
                    if x < 0:
                        if xs[i] > 1:
                            return i
                        seen[0] = x
        return None

    notes = {"last": [9]}
    return search(notes), notes["last"]
