A    -> A A | a | call_i A ret_i | epsilon
Star -> (a | call_i Star ret_i)*
Back -> ret_r_i a_r call_i_r
