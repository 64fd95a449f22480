"""Random graphs whose edges are listed one by one, as Quartz and as tabled Prolog. Both count the nodes that hold."""

from __future__ import annotations

import random
from dataclasses import dataclass

NODES = 10_000


@dataclass(frozen=True)
class Graph:
    name: str
    stem: str
    quartz: str
    prolog: str


def listed(name: str, stem: str, edges: list[tuple[int, int]], start: str, statement: str, rules: str) -> Graph:
    body = "".join(statement.format(source, target) + "\n" for source, target in edges)
    count = f"count = sum(i=0..{NODES - 1}) (holds[i] ? 1 : 0);"
    facts = "".join(f"edge({source}, {target}).\n" for source, target in edges)
    return Graph(
        name,
        stem,
        f"module {stem}(nat count) {{\nevent [{NODES}]bool holds;\n{start}\n{body}{count}\n}}\n",
        f":- table holds/1.\n{facts}{rules}\nmain :- aggregate_all(count, counted(_), Count), print(Count), nl.\n",
    )


draw = random.Random(0).randrange
GRAPHS = [
    # Asking for all nodes at once is the fastest way for tabling.
    listed(
        "reachability, listed links",
        "Links",
        [(node, draw(NODES)) for node in range(NODES) for _ in range(2)],
        "emit(holds[0]);",
        "if(holds[{0}]) emit(holds[{1}]);",
        "holds(0).\nholds(J) :- holds(I), edge(I, J).\ncounted(I) :- holds(I).",
    ),
    # A third of the positions are dead ends, and every move of a cycle has a way out to one of them, so none is drawn.
    listed(
        "win-move game, listed moves",
        "Moves",
        [
            (node, target)
            for node in range(NODES)
            for target in [[], [draw(NODES), 3 * draw(NODES // 3)], [3 * draw(NODES // 3) + 1 for _ in range(4)]][
                node % 3
            ]
        ],
        "",
        "if(!holds[{1}]) emit(holds[{0}]);",
        f"holds(I) :- edge(I, J), tnot(holds(J)).\ncounted(I) :- between(0, {NODES - 1}, I), holds(I).",
    ),
]
