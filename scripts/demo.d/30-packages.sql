-- ==== Real data: this machine's package index, with tags as elements ====
CREATE TEMPORARY TABLE apt (name text, section text, tags text, depends text);
\copy apt FROM PROGRAM 'apt-cache dumpavail 2>/dev/null | awk -f scripts/demo.d/packages.awk'
\set echo :ECHO \set ECHO none
SELECT NOT EXISTS (SELECT FROM apt WHERE tags <> '') AS lacks_tags \gset
\if :lacks_tags
\warn 'Skipped: the package index here has no tags.  Debian has them after apt-get update.'
\quit
\endif
\set ECHO :echo
CREATE TABLE packages AS SELECT name, section, string_to_array(tags, ', ') AS tags FROM apt;
ALTER TABLE packages ADD PRIMARY KEY (name);
CREATE TABLE depends AS
    SELECT name AS source, substring(dependency FROM '[^ :(]+') AS target
    FROM apt, string_to_table(replace(depends, '|', ','), ',') AS dependency;
SELECT create_graph('debian', 'packages', 'depends', vertex_id => 'name',
                    vertex_label => 'section', elements => 'tags');
SELECT (SELECT count(*) FROM packages) AS packages, (SELECT count(*) FROM depends) AS dependencies;
-- smid_match: graphical image editors on an image library.  GTK and C are welcome, not needed.
\timing on
SELECT vertices[1] AS program, vertices[2] AS library, round(score::numeric, 2) AS score
FROM smid_match('debian',
    '(app {"works-with::image", "use::editing", "interface::graphical", "uitoolkit::gtk"})
     ->(lib {"role::shared-lib", "works-with::image", "implemented-in::c"})',
    threshold => 0.7, weights => '{"uitoolkit::gtk": 0.5, "implemented-in::c": 0.3}',
    top_k => 8, key_type => NULL::text);
\timing off
-- The same index serves any array column: nearly a mail client for the terminal.
CREATE INDEX ON packages USING dstree (tags);
\set wanted '''{mail::user-agent, mail::imap, interface::text-mode, uitoolkit::ncurses}''::text[]'
SELECT name, inclusion_degree(tags, :wanted)
FROM packages WHERE tags @% element_query(:wanted, threshold => 0.75)
ORDER BY 2 DESC, name LIMIT 8;
