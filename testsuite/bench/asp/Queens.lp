% 30 queens, with a cardinality constraint for each line of the board.
#const n = 30.
1 { queen(I,1..n) } 1 :- I = 1..n.
:- J = 1..n, not 1 { queen(I,J) } 1.
:- D = 2..2*n, 2 { queen(I,D-I) }.
:- D = 1-n..n-1, 2 { queen(I,I-D) }.
#show queen/2.
