WITH RECURSIVE
letter(x, y, label) AS (SELECT x, y, 0 FROM a UNION ALL SELECT x, y, 1 FROM b),
-- C
middle(x, y) AS (
    SELECT x, y FROM c
    UNION
    SELECT l.x, r.y FROM letter l JOIN middle m ON l.y = m.x JOIN letter r ON m.y = r.x
),
-- c E
tail(x, y) AS (
    SELECT x, y FROM c
    UNION
    SELECT tail.x, r.y FROM tail JOIN letter r ON tail.y = r.x
),
-- A and B
matched(x, y, label) AS (
    SELECT tail.x, r.y, r.label FROM tail JOIN letter r ON tail.y = r.x
    UNION
    SELECT l.x, r.y, m.label FROM letter l JOIN matched m ON l.y = m.x JOIN letter r ON m.y = r.x
),
-- a A and b B
opened(x, y, label) AS (
    SELECT DISTINCT l.x, m.y, l.label FROM letter l JOIN matched m ON l.y = m.x AND l.label = m.label
),
-- D
copied(x, y) AS (
    SELECT x, y FROM tail
    UNION
    SELECT o.x, o.y
    FROM letter l JOIN copied ON l.y = copied.x JOIN opened o ON o.x = l.x AND o.y = copied.y AND o.label = l.label
)
SELECT count(*) FROM (FROM middle INTERSECT FROM copied)
