% The front of a concentrator: the switches ahead of a known ending. Stages count from the inputs.
%
%   option(T,I,J)    stage T may put a switch on the wires I < J
%   set(X)           X is a bit mask of valid wires
%   swap(X,I,J,Y)    crossing the switch on I and J turns X into another set Y
%   need(T,X)        what follows stage T has to route X
%
% The caller assumes that the last stage needs no set that the ending fails to route.

pair(I,J) :- option(_,I,J).
swap(X,I,J,X ^ 2**I ^ 2**J) :- set(X), pair(I,J), X / 2**I \ 2 != X / 2**J \ 2.
need(0,X) :- set(X).
#show switch/3.

#program stage(t).
{ switch(t,I,J) : option(t,I,J) } 1.
{ need(t,X) } :- set(X).
left(t,X) :- need(t-1,X), not need(t,X).
:- left(t,X), switch(t,I,J), swap(X,I,J,Y), not need(t,Y).
:- left(t,X), not switch(t,I,J) : option(t,I,J), swap(X,I,J,_).

% A stage of a smallest network: it has a switch, and switches that commute are in order.
#program sequence(t).
:- not switch(t,I,J) : option(t,I,J).
:- switch(t-1,I,J), switch(t,I,J).
:- switch(t-1,I,J), switch(t,K,L), K < I, L != I, L != J.

% Level l is the stages of in(l,T). No wire meets two of its switches.
#program level(l).
:- W = 0..29, 2 { switch(T,W,J) : in(l,T); switch(T,I,W) : in(l,T) }.

% At most n switches, less the number of spent(K) that are assumed.
#program budget(n).
{ spent(1..n) }.
:- #count { T : switch(T,_,_); spent,K : spent(K) } > n.
