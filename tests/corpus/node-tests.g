0	1	a
1	2	a
2	3	a
1	4	mark
2	5	mark
