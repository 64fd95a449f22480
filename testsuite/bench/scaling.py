"""Programs that come in any size: their source, their semantics, and the value that `result` must have in the end."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Family:
    name: str
    semantics: str
    declarations: str
    body: Callable[[int], str]
    result: Callable[[int], int]
    sizes: tuple[int, int] = (2_000, 20_000)
    most: float = 15

    def source(self, size: int) -> str:
        return f"macro N = {size};\nmodule Scaled(nat result) {{\n{self.declarations}\n{self.body(size)}\n}}\n"


COUNT = "result = sum(i=0..N-1) (x[i] ? 1 : 0);"


def nested_loops(depth: int) -> str:
    opening = "".join(f"loop {{ event s{i}; weak abort {{ if(!s{i}) emit(x[{i}]); " for i in range(depth))
    closing = "".join(f" }} when(x[{i}]); }}" for i in range(depth))
    return f"{{ {opening}pause;{closing} }} || always {COUNT}"


FAMILIES = [
    Family(
        "parallel threads",
        "fitting",
        "event [N]bool x;",
        lambda _: f"for(i=0..N-1) do || loop {{ pause; emit(x[i]); pause; }} || loop {{ pause; {COUNT} pause; }}",
        lambda size: size,
    ),
    Family(
        "a long sequence",
        "fitting",
        "",
        lambda size: "".join(f"result = {i}; pause;\n" for i in range(size)),
        lambda _: 9,
    ),
    Family(
        "a dependency chain",
        "fitting",
        "[N]nat{N} x;",
        lambda _: (
            "nat{2} odd; loop { next(odd) = 1 - odd; x[0] = odd; "
            "for(i=1..N-1) x[i] = (x[i-1] + 1) % N; result = x[N-2]; pause; }"
        ),
        lambda size: size - 1,
    ),
    Family(
        "one positive ring",
        "wf",
        "event [N]bool x; bool odd;",
        lambda _: (
            "loop { next(odd) = !odd; if(odd) emit(x[0]); "
            f"for(i=0..N-1) if(x[i]) emit(x[(i+1) % N]); {COUNT} pause; }}"
        ),
        lambda size: size,
    ),
    Family(
        "independent choices",
        "stable",
        "event [N]bool x, y;",
        lambda _: (
            "for(i=0..N-1) { if(!y[i]) emit(x[i]); if(!x[i]) emit(y[i]); } "
            "result = sum(i=0..N-1) (x[i] | y[i] ? 1 : 0);"
        ),
        lambda size: size,
    ),
    Family("nested loops with locals", "fitting", "event [N]bool x;", nested_loops, lambda size: size, (20, 200), 150),
]
