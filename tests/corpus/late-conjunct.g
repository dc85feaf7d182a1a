0	4	a
0	1	b
1	2	b
2	3	b
3	4	b
4	5	c
1	5	a
