S     -> T | S a | Never b
T     -> U
U     -> S | Empty b
Empty -> epsilon | Empty Empty
Never -> a Never
