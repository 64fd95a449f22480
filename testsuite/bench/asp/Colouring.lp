% Colours the 7 by 7 queen graph with 7 colours.
#const n = 7.
node(0..n*n-1).
edge(U,V) :- node(U), node(V), U < V, U/n = V/n.
edge(U,V) :- node(U), node(V), U < V, U\n = V\n.
edge(U,V) :- node(U), node(V), U < V, |U/n - V/n| = |U\n - V\n|.
1 { colour(V,0..n-1) } 1 :- node(V).
:- edge(U,V), colour(U,C), colour(V,C).
#show colour/2.
