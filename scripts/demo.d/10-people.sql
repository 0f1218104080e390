-- ==== One large graph: people, their skills, and who has worked with whom ====
CREATE TABLE people (id int PRIMARY KEY, name text, role text, skills text[]);
CREATE TABLE worked_with (source int REFERENCES people, target int REFERENCES people);
INSERT INTO people VALUES
    (1, 'Ada',   'manager',   '{planning, sql}'),
    (2, 'Bruno', 'developer', '{python, sql, "machine learning"}'),
    (3, 'Chen',  'developer', '{python, "machine learning"}'),
    (4, 'Dara',  'designer',  '{drawing, css}'),
    (5, 'Emeka', 'manager',   '{planning}'),
    (6, 'Farah', 'developer', '{css, sql}');
INSERT INTO worked_with VALUES (1, 2), (1, 3), (1, 4), (2, 4), (3, 5), (4, 5), (4, 6), (5, 6);
SELECT create_graph('team', 'people', 'worked_with', directed => false,
                    vertex_label => 'role', elements => 'skills');
-- subgraph_match: a manager, a developer and a designer who have all worked together.
SELECT manager.name AS manager, developer.name AS developer, designer.name AS designer
FROM subgraph_match('team', '(m:manager)-(:developer)-(:designer)-(m)') AS m
JOIN people manager   ON manager.id   = m.vertices[1]
JOIN people developer ON developer.id = m.vertices[2]
JOIN people designer  ON designer.id  = m.vertices[3]
ORDER BY 1, 2;
-- smid_match: two colleagues who hold most of the skills wanted.  SQL counts for little.
SELECT lead.name AS lead, dev.name AS developer, dev.skills, round(m.score::numeric, 2) AS score
FROM smid_match('team', '(lead {planning, sql})-(dev {python, sql, "machine learning"})',
                threshold => 0.8, weights => '{"sql": 0.2}') AS m
JOIN people lead ON lead.id = m.vertices[1]
JOIN people dev  ON dev.id  = m.vertices[2]
ORDER BY m.score DESC;
-- The graph follows the tables: one more row makes two more such trios.
INSERT INTO worked_with VALUES (3, 4);
SELECT subgraph_count('team', '(m:manager)-(:developer)-(:designer)-(m)');
