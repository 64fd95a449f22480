% Schedules of a basic block. Nodes are numbers, operands first, and each part speaks of one node and those before it.
%
%   arg(V,S,A)       A is the operand of V on side S
%   may(V,P)         V may be on unit P
%   window(V,F,L)    under a deadline, V runs in one of the cycles F to L
%   on(V,P)          V is on unit P
%   before(U,V)      U and V are on one unit, and U is first

#program node(v).
1 { on(v,P) : may(v,P) } 1.
above(A,v) :- arg(v,_,A).
above(U,v) :- arg(v,_,A), above(U,A).

{ same(U,v) } :- may(v,P), may(U,P), U < v.
:- on(U,P), on(v,P), U < v, not same(U,v).
:- same(U,v), on(U,P), not on(v,P).
:- same(U,v), on(v,P), not on(U,P).
{ before(U,v) } :- same(U,v), not above(U,v).
before(U,v) :- same(U,v), above(U,v).
before(v,U) :- same(U,v), not before(U,v).

% A queue hands on values in the order in which they were made.
:- before(U,v), arg(U,S,A), arg(v,S,B), before(B,A).
:- before(v,U), arg(U,S,A), arg(v,S,B), before(A,B).

% Units are used without a gap. Breaking symmetry sorts them by their least nodes, from unit F on.
seen(v,P) :- on(v,P).
seen(v,P) :- seen(v-1,P).
:- sorted(F), on(v,P), P > F, not seen(v-1,P-1).
:- last(v), seen(v,P), P > 0, not seen(v,P-1).

% No deadlock: the operands and the orders together have no cycle. This also makes the orders transitive.
#program untimed(v).
#edge (A,v) : arg(v,_,A).
#edge (U,v) : before(U,v), not above(U,v).
#edge (v,U) : before(v,U).

% from(V,T): V runs in cycle T or later. Cycles rise along every edge, which rules out deadlock too.
#program timed(v).
from(v,1..F) :- window(v,F,_).
{ from(v,F+1..L) } :- window(v,F,L).
:- from(v,T), T > 1, not from(v,T-1).
:- arg(v,_,A), from(A,T), not from(v,T+1).
:- before(U,v), not above(U,v), from(U,T), window(U,F,_), T >= F, window(v,_,L), T <= (L+F+|L-F|)/2, not from(v,T+1).
:- before(v,U), from(v,T), window(v,F,_), T >= F, window(U,_,L), T <= (L+F+|L-F|)/2, not from(U,T+1).

% The moves can be put into one sequence that agrees with every input and output buffer.
#program plain.
#edge (move(U,S),move(V,S)) : before(U,V), arg(U,S,_), arg(V,S,_).
#edge (open(A),move(V,S)) : arg(V,S,A).
#edge (move(V,S),close(A)) : arg(V,S,A).
#edge (close(U),open(V)) : before(U,V).

% Schedules that differ only in from/2 are the same.
#program count.
#project on(V,P) : on(V,P).
#project before(U,V) : before(U,V).
