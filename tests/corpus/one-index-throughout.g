0	1	step_i	1
1	2	step_i	1
2	3	step_i	2
2	4	stop_i	1
3	5	stop_i	1
3	6	stop_i	2
