% The graph of Reachable.qrz. All nodes are asked for at once, which is the fastest way for tabling.
:- table reached/1.
link(I, J) :- J is (I + 2) mod 10000.
link(I, J) :- J is (7*I + 4) mod 10000.
reached(0).
reached(J) :- reached(I), link(I, J).
main :- aggregate_all(count, reached(_), Count), print(Count), nl.
