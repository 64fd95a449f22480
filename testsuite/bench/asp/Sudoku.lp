% The puzzle of Sudoku.qrz.
digit(0,0,8).
digit(1,2,3). digit(1,3,6).
digit(2,1,7). digit(2,4,9). digit(2,6,2).
digit(3,1,5). digit(3,5,7).
digit(4,4,4). digit(4,5,5). digit(4,6,7).
digit(5,3,1). digit(5,7,3).
digit(6,2,1). digit(6,7,6). digit(6,8,8).
digit(7,2,8). digit(7,3,5). digit(7,7,1).
digit(8,1,9). digit(8,6,4).
1 { digit(I,J,1..9) } 1 :- I = 0..8, J = 0..8.
:- I = 0..8, V = 1..9, not 1 { digit(I,J,V) } 1.
:- J = 0..8, V = 1..9, not 1 { digit(I,J,V) } 1.
:- B = 0..8, V = 1..9, not 1 { digit(3*(B/3)+K/3,3*(B\3)+K\3,V) : K = 0..8 } 1.
#show digit/3.
