0	1	b
1	2	a
2	3	a
3	2	a
