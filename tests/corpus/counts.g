0	1	a
1	2	a
2	0	a
0	3	b
3	4	b
4	5	b
