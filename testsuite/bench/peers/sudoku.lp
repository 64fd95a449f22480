% The usual short encoding, with the puzzle of Sudoku.qrz.
1 { digit(I,J,1..9) } 1 :- I = 0..8, J = 0..8.
:- I = 0..8, V = 1..9, not 1 { digit(I,0..8,V) } 1.
:- J = 0..8, V = 1..9, not 1 { digit(0..8,J,V) } 1.
:- B = 0..8, V = 1..9, not 1 { digit(B/3*3+K/3, B\3*3+K\3, V) : K = 0..8 } 1.
digit(0,0,5). digit(0,1,3). digit(0,4,7). digit(1,0,6). digit(1,3,1). digit(1,4,9).
digit(1,5,5). digit(2,1,9). digit(2,2,8). digit(2,7,6). digit(3,0,8). digit(3,4,6).
digit(3,8,3). digit(4,0,4). digit(4,3,8). digit(4,5,3). digit(4,8,1). digit(5,0,7).
digit(5,4,2). digit(5,8,6). digit(6,1,6). digit(6,6,2). digit(6,7,8). digit(7,3,4).
digit(7,4,1). digit(7,5,9). digit(7,8,5). digit(8,4,8). digit(8,7,7). digit(8,8,9).
