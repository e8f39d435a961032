"""One window for each order, on routes that are given.

Problem: open and close each window on a wave, so that no arc is over capacity at any step and
everyone has arrived by a deadline. Short windows are better.

Idea: each arc has a *price* at each step, which grows exponentially with its load. One order at a
time takes the window that adds least to the sum of all prices, so peaks flatten. The exponent gets
sharper as the search goes on, and steps that stay overloaded get a surcharge, so that orders which
can do without them make room. Where people must be left behind instead, an order takes the largest
rectangle that the free capacity along its route holds.

Invariant: `load` is exactly the sum of the placed orders. Rates are whole numbers in a fine unit,
rounded up, so a schedule that fits here fits in exact fractions too.

Cost: for each order and sweep, a few passes over the steps of each of its bottlenecks.

Source: exponential prices for packing are those of Plotkin, Shmoys and Tardos (1995).
"""

from math import ceil, exp, expm1, floor
from typing import NamedTuple

from numpy import uint64

from evacflow_core.engine import kernel, part
from evacflow_core.plugin import Flags, Floats, Integers

_LENGTHS_TRIED = 7
_HIGHEST_EXPONENT = 200.0


class Demands(NamedTuple):
    """What each order needs.

    A *gate* is an arc that no other arc's limit makes needless, or a conflict at a junction.
    """

    first_gate: Integers
    """For each order and one more: where its entries of the next three begin."""
    gate: Integers
    offset: Integers
    """The steps from leaving home to entering the gate."""
    weight: Floats
    """What each person counts there: a whole number, which is 1 on an arc."""
    capacity: Floats
    """For each gate, in the fine unit."""
    unit: float
    """The rate, in that unit, of one person in one wave."""
    wave: int
    first_wave: Integers
    last_step: Integers
    """The last departure that closures allow."""
    travel: Integers
    widest: Floats
    """The most that the order's own narrowest arc admits, in the fine unit."""
    fixed: Flags
    first_stage: Integers
    """For each order and one more: where its rows of `stages` begin."""
    stages: Integers
    """Each later step at which more of an order get ready, with how many are ready before it."""


class Windows(NamedTuple):
    people: Floats
    start: Integers
    """In waves, and so is `length`. A length of 0 means that the order is not placed."""
    length: Integers
    load: Floats
    """By gate and step."""
    surcharge: Floats
    """By gate and step, as a share of the capacity that counts as taken."""
    price: Floats
    """By gate and step."""
    wave_prices: Floats
    """Scratch: for each gate of one order, the sum of its prices over each wave of departures."""
    scratch: Floats
    """Three rows, each with a cell for every wave."""
    by_step: Floats
    """Scratch."""
    dice: Integers


@part
def _roll(windows: Windows) -> float:
    windows.dice[0] = windows.dice[0] * 48271 % 2147483647
    return float(windows.dice[0]) / 2147483647.0


@part
def _rate(demands: Demands, people: float, length: int) -> float:
    return float(ceil(people * demands.unit / length))


@part
def _add(demands: Demands, windows: Windows, order: int, sign: int) -> None:
    length = windows.length[order]
    if length == 0 or demands.fixed[order]:
        return
    rate = sign * _rate(demands, windows.people[order], length)
    for entry in range(demands.first_gate[order], demands.first_gate[order + 1]):
        load, more = windows.load[demands.gate[entry]], rate * demands.weight[entry]
        first = uint64(demands.offset[entry] + windows.start[order] * demands.wave)
        for step in range(uint64(length * demands.wave)):
            load[first + step] += more


@part
def _stop(demands: Demands, order: int, deadline: int) -> int:
    """The wave at which the order's window must have closed."""
    last = min(demands.last_step[order], deadline - demands.travel[order])
    return int((last + 1) // demands.wave)


@part
def _first_cell(demands: Demands, order: int, people: float, length: int) -> int:
    """The first at which a window can open whose even pace never gets ahead of those ready."""
    first = demands.first_wave[order]
    for row in range(demands.first_stage[order], demands.first_stage[order + 1]):
        step, before = demands.stages[row, 0], demands.stages[row, 1]
        if before < people:
            start = step - before * length * demands.wave // int(people)
            first = max(first, -(-start // demands.wave))
    return int(first - demands.first_wave[order])


@part
def _factor(demands: Demands, entry: int, rate: float, sharpness: float) -> float:
    """What this rate of departures multiplies the price of one of its gates by."""
    return exp(sharpness * rate * demands.weight[entry] / demands.capacity[demands.gate[entry]])


@part
def _load_and_price(
    demands: Demands,
    windows: Windows,
    order: int,
    start: int,
    length: int,
    sign: int,
    sharpness: float,
) -> None:
    """Add a window of the order to the loads and the prices, or take it off."""
    rate = sign * _rate(demands, windows.people[order], max(length, 1))
    for entry in range(demands.first_gate[order], demands.first_gate[order + 1]):
        load, more = windows.load[demands.gate[entry]], rate * demands.weight[entry]
        price, factor = windows.price[demands.gate[entry]], _factor(demands, entry, rate, sharpness)
        first = uint64(demands.offset[entry] + start * demands.wave)
        for step in range(first, first + uint64(length * demands.wave)):
            load[step] += more
            price[step] *= factor


@part
def _sum_prices(
    demands: Demands, windows: Windows, order: int, cells: int, sharpness: float
) -> None:
    """As they would be without the order itself."""
    wave, first, length = demands.wave, demands.first_gate[order], windows.length[order]
    rate = _rate(demands, windows.people[order], max(length, 1))
    own = windows.start[order] - demands.first_wave[order]
    for entry in range(first, demands.first_gate[order + 1]):
        price, sums = windows.price[demands.gate[entry]], windows.wave_prices[entry - first]
        base = demands.offset[entry] + demands.first_wave[order] * wave
        for cell in range(cells):
            total = 0.0
            for step in range(uint64(base + cell * wave), uint64(base + (cell + 1) * wave)):
                total += price[step]
            sums[cell] = total
        factor = _factor(demands, entry, rate, -sharpness)
        for cell in range(uint64(max(own, 0)), uint64(max(min(own + length, cells), 0))):
            sums[cell] *= factor


@part
def _cheapest_start(
    demands: Demands, windows: Windows, order: int, length: int, cells: int, sharpness: float
) -> tuple[float, int]:
    """The least that a window of this length adds to the prices, and the cell where it starts."""
    cost, ahead, behind = windows.scratch[0], windows.scratch[1], windows.scratch[2]
    first, rate = demands.first_gate[order], _rate(demands, windows.people[order], length)
    for cell in range(uint64(cells)):
        cost[cell] = 0.0
    for entry in range(first, demands.first_gate[order + 1]):
        more = rate * demands.weight[entry]
        rise = expm1(sharpness * more / demands.capacity[demands.gate[entry]])
        sums = windows.wave_prices[entry - first]
        for cell in range(uint64(cells)):
            cost[cell] += rise * sums[cell]
    # A running sum would lose small costs beside huge ones. So the cells are cut into blocks of the
    # window's length, and a window is the end of one block and the beginning of the next.
    for block in range(0, cells, length):
        end, before, after = min(block + length, cells), 0.0, 0.0
        for cell in range(block, end):
            behind[cell], before = before, before + cost[cell]
            after += cost[end - 1 - cell + block]
            ahead[end - 1 - cell + block] = after
        behind[end] = before if end - block < length else 0.0
    best, start = 1e308, 0
    for cell in range(
        _first_cell(demands, order, windows.people[order], length), cells - length + 1
    ):
        total = ahead[cell] + behind[cell + length]
        if total < best:
            best, start = total, cell
    return best, start


@part
def _move(
    demands: Demands, windows: Windows, order: int, cells: int, longest: int, sharpness: float
) -> bool:
    """Give an order its cheapest window. False, and no window, if none is long enough."""
    shortest = max(ceil(windows.people[order] * demands.unit / demands.widest[order]), 1)
    old, longest = windows.length[order], min(max(longest, shortest), cells)
    # Where people get ready slowly, a longer window also ends later.
    while (
        longest >= shortest
        and _first_cell(demands, order, windows.people[order], longest) + longest > cells
    ):
        longest -= 1 + (longest - shortest) // 8
    if longest < shortest:
        windows.length[order] = 0
        return False
    _sum_prices(demands, windows, order, cells, sharpness)
    windows.length[order] = 0
    best, few = 1e308, longest - shortest < _LENGTHS_TRIED
    for trial in range(min(longest - shortest + 1, _LENGTHS_TRIED)):
        if few:
            length = shortest + trial
        elif trial < 3:
            length = (old or longest) + trial - 1
        elif trial < 5:
            length = int(old * (0.6 + _roll(windows)))
        else:
            length = int(shortest * ((longest + 1) / shortest) ** _roll(windows))
        length = min(max(length, shortest), longest)
        cost, cell = _cheapest_start(demands, windows, order, length, cells, sharpness)
        if cost < best or windows.length[order] == 0:
            best, windows.length[order] = cost, length
            windows.start[order] = demands.first_wave[order] + cell
    return True


@kernel
def sweep(
    demands: Demands, windows: Windows, deadline: int, longest: Integers, sharpness: float
) -> float:
    """Move each order once, within its `longest` waves where its own road allows.

    Gives the highest load as a share of the capacity, or infinity if some order cannot be placed.
    """
    orders, gates = len(windows.people), len(demands.capacity)
    for gate in range(gates):
        load, price, scale = windows.load[gate], windows.price[gate], 1 / demands.capacity[gate]
        before, same = 0.0, exp(-sharpness)
        for step in range(uint64(deadline + 1)):
            share = load[step] * scale + windows.surcharge[gate, step]
            if share != before:
                before, same = share, exp(min(sharpness * (share - 1), _HIGHEST_EXPONENT))
            price[step] = same
    peak, order = 0.0, int(_roll(windows) * orders)
    for _ in range(orders):
        order = (order + (7919 if orders % 7919 else 1)) % orders
        if demands.fixed[order] or windows.people[order] == 0:
            continue
        start, length = windows.start[order], windows.length[order]
        cells = _stop(demands, order, deadline) - demands.first_wave[order]
        if not _move(demands, windows, order, cells, longest[order], sharpness):
            peak = 1e308
        # Nine in ten stay as they were.
        new_start, new_length = windows.start[order], windows.length[order]
        if new_start != start or new_length != length:
            _load_and_price(demands, windows, order, start, length, -1, sharpness)
            _load_and_price(demands, windows, order, new_start, new_length, 1, sharpness)
    for gate in range(gates):
        load, surcharge, most = windows.load[gate], windows.surcharge[gate], 0.0
        capacity = demands.capacity[gate]
        for step in range(uint64(deadline + 1)):
            most = max(most, load[step])
            surcharge[step] = 0.95 * surcharge[step] + (
                0.5 / sharpness if load[step] > capacity else 0.0
            )
        peak = max(peak, 1 + (most - capacity) / capacity)
    return peak


@part
def _find_free(demands: Demands, windows: Windows, order: int, stop: int) -> None:
    """Into the first row of scratch: the rate that the order's route has free in each wave."""
    wave, first, free = demands.wave, demands.first_wave[order], windows.scratch[0]
    by_step, steps = windows.by_step, uint64(max(stop - first, 0) * wave)
    for step in range(steps):
        by_step[step] = demands.widest[order]
    for entry in range(demands.first_gate[order], demands.first_gate[order + 1]):
        load, capacity = windows.load[demands.gate[entry]], demands.capacity[demands.gate[entry]]
        base, weight = uint64(demands.offset[entry] + first * wave), demands.weight[entry]
        # Most gates have weight 1, and dividing takes several times as long.
        if weight == 1:
            for step in range(steps):
                by_step[step] = min(by_step[step], capacity - load[base + step])
        else:
            for step in range(steps):
                by_step[step] = min(by_step[step], (capacity - load[base + step]) / weight)
    for cell in range(stop - first):
        least = demands.widest[order]
        for step in range(uint64(cell * wave), uint64((cell + 1) * wave)):
            least = min(least, by_step[step])
        free[cell] = floor(least)


@part
def _largest(
    demands: Demands, windows: Windows, order: int, wanted: float, stop: int, late: bool
) -> None:
    """Place as many as fit, up to `wanted`, in their shortest and then first or last window."""
    wave, first, free = demands.wave, demands.first_wave[order], windows.scratch[0]
    _find_free(demands, windows, order, stop)
    best, start, length = 0.0, first, 0
    for begin in range(stop - first):
        height, row = free[begin], demands.first_stage[order]
        is_staged, opening = row < demands.first_stage[order + 1], (first + begin) * wave
        if begin and free[begin - 1] >= height and not (is_staged or late):
            continue  # A window from here would fit one wave earlier too.
        # The pace that stays behind those who are ready: so many people in so many steps.
        pace_people, pace_steps = 1, 0
        for end in range(begin, stop - first):
            height, steps = min(height, free[end]), (end - begin + 1) * wave
            if height <= 0 or (best == wanted and end - begin + 1 >= length + late):
                break
            amount = min(float(int(height * (end - begin + 1) / demands.unit)), wanted)
            while row < demands.first_stage[order + 1]:
                since, before = demands.stages[row, 0] - opening, demands.stages[row, 1]
                if since >= steps:
                    amount = min(amount, float(before))
                    break
                if since > 0 and before * pace_steps < pace_people * since:
                    pace_people, pace_steps = before, since
                row += 1
            if pace_steps:
                amount = min(amount, float(pace_people * steps // pace_steps))
            if amount > best or (amount == best and end - begin + 1 < length + late * (best > 0)):
                best, start, length = amount, first + begin, end - begin + 1
    windows.people[order], windows.start[order], windows.length[order] = best, start, length
    _add(demands, windows, order, 1)


@kernel
def refit(
    demands: Demands,
    windows: Windows,
    chosen: Integers,
    wanted: Floats,
    destination: Integers,
    spare: Floats,
    deadline: int,
    late: bool,
) -> None:
    """Take each order out in turn, and put it back as large and then as short as fits.

    `wanted` and `destination` are by order. `spare` is the room left at each destination.
    """
    for order in chosen:
        _add(demands, windows, order, -1)
        room = spare[destination[order]] + windows.people[order]
        stop = _stop(demands, order, deadline)
        _largest(demands, windows, order, min(wanted[order], room), stop, late)
        spare[destination[order]] = room - windows.people[order]


@kernel
def open_sooner(demands: Demands, windows: Windows, order: int) -> None:
    """Open an order's window as soon as its people and its roads allow, and close it as before."""
    _add(demands, windows, order, -1)
    first, people = demands.first_wave[order], windows.people[order]
    stop, free = windows.start[order] + windows.length[order], windows.scratch[0]
    _find_free(demands, windows, order, stop)
    height = demands.widest[order]
    for begin in range(stop - first - 1, -1, -1):
        height, length = min(height, free[begin]), stop - first - begin
        fits = _rate(demands, people, length) <= height
        if fits and _first_cell(demands, order, people, length) <= begin:
            windows.start[order], windows.length[order] = first + begin, length
    _add(demands, windows, order, 1)


@kernel
def place(demands: Demands, windows: Windows, chosen: Integers, sign: int) -> None:
    """Add these orders' windows to the loads, or take them off."""
    for order in chosen:
        _add(demands, windows, order, sign)
