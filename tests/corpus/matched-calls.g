0	1	call_i	1
1	2	a
2	3	ret_i	1
2	4	ret_i	2
3	5	call_i	2
5	6	ret_i	2
