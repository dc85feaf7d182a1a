-- `fact` holds the last round's rows, and `recurring.fact` all rows so far.
-- A step is a matched call and return. Extending paths by steps is far cheaper than joining paths with paths.
WITH RECURSIVE fact(is_step, x, y) AS (
    SELECT false, x, x FROM node
    UNION (
        SELECT false, p.x, a.y FROM fact p JOIN a ON p.y = a.x WHERE NOT p.is_step
        UNION ALL
        SELECT true, l.x, r.y
        FROM call_i l JOIN fact p ON l.y = p.x JOIN ret_i r ON p.y = r.x AND l.i = r.i WHERE NOT p.is_step
        UNION ALL
        SELECT false, p.x, s.y FROM fact p JOIN recurring.fact s ON p.y = s.x WHERE NOT p.is_step AND s.is_step
        UNION ALL
        SELECT false, p.x, s.y FROM recurring.fact p JOIN fact s ON p.y = s.x WHERE NOT p.is_step AND s.is_step
    )
)
SELECT count(*) FROM fact WHERE NOT is_step
