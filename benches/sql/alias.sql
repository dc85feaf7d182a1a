-- The rules of alias.cnf. `fact` holds the last round's rows, and `recurring.fact` all rows so far.
WITH RECURSIVE fact(rule, x, y) AS (
    (SELECT 'V', x, x FROM node UNION ALL SELECT 'Forth', x, y FROM a UNION ALL SELECT 'Back', x, y FROM abar)
    UNION (
        SELECT 'M', dbar.x, d.y FROM dbar JOIN fact v ON dbar.y = v.x JOIN d ON v.y = d.x WHERE v.rule = 'V'
        UNION ALL
        SELECT 'Forth', a.x, m.y FROM a JOIN fact m ON a.y = m.x WHERE m.rule = 'M'
        UNION ALL
        SELECT 'Back', m.x, abar.y FROM fact m JOIN abar ON m.y = abar.x WHERE m.rule = 'M'
        UNION ALL
        SELECT 'V', x, y FROM fact WHERE rule = 'M'
        UNION ALL
        SELECT 'V', l.x, r.y
        FROM fbar_i l JOIN fact v ON l.y = v.x JOIN f_i r ON v.y = r.x AND l.i = r.i WHERE v.rule = 'V'
        UNION ALL
        SELECT 'V', l.x, r.y FROM fact l JOIN recurring.fact r ON l.y = r.x WHERE l.rule = 'Back' AND r.rule = 'V'
        UNION ALL
        SELECT 'V', l.x, r.y FROM recurring.fact l JOIN fact r ON l.y = r.x WHERE l.rule = 'Back' AND r.rule = 'V'
        UNION ALL
        SELECT 'V', l.x, r.y FROM fact l JOIN recurring.fact r ON l.y = r.x WHERE l.rule = 'V' AND r.rule = 'Forth'
        UNION ALL
        SELECT 'V', l.x, r.y FROM recurring.fact l JOIN fact r ON l.y = r.x WHERE l.rule = 'V' AND r.rule = 'Forth'
    )
)
SELECT count(*) FROM fact WHERE rule = 'V'
