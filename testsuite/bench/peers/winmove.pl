% The game of WinMove.qrz.
:- table win/1.
move(I, J) :- I > 0, J is I - 1.
move(I, J) :- I > 0, (I mod 2 =:= 0 -> J is I // 4 * 2 + 1 ; J is (7*I + 3) mod 10000).
win(I) :- move(I, J), tnot(win(J)).
main :- aggregate_all(count, (between(0, 9999, I), win(I)), Count), print(Count), nl.
