S      -> Run_i stop_i
Run_i  -> step_i | Run_i step_i
Three  -> step_i step_i stop_i
Second -> step_2+
