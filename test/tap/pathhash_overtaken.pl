# A search starts again, and is right, when a segment that it has yet to read is merged and reused.
use strict;
use warnings;
use IPC::Run;
use Pauses;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', "enable_seqscan = off\nautovacuum = off");
$node->start;
create_pauses($node, 'postgres');

# The first segment starts at block 1, and is searched first.  The second comes from inserts.
$node->safe_psql('postgres', <<'SQL');
CREATE EXTENSION graphmatch;
CREATE FUNCTION complete(size integer, parts integer) RETURNS graph LANGUAGE sql IMMUTABLE AS $$
    SELECT make_graph(ARRAY(SELECT generate_series(1, size)), array_agg(a), array_agg(b))
    FROM generate_series(1, size) AS a, generate_series(1, a) AS b WHERE a % parts <> b % parts
$$;
CREATE TABLE graphs (kind text, g graph);
INSERT INTO graphs VALUES ('early', complete(8, 8));
INSERT INTO graphs SELECT 'filler', '()' FROM generate_series(1, 1000);
CREATE INDEX ON graphs USING pathhash (g);
INSERT INTO graphs VALUES ('late', complete(10, 10)), ('doomed', '()');
VACUUM graphs;
DELETE FROM graphs WHERE kind = 'doomed';
SQL

my $hold = pause($node, 'postgres', "SELECT hold_page('graphs_g_idx', 1)");
my ($rows, $messages) = ('', '');
my $search = IPC::Run::start(
	[
		'psql', '-XAtq', '-d', $node->connstr('postgres'), '-c', 'SET client_min_messages = debug1',
		'-c', 'SELECT kind FROM graphs WHERE g @> complete(8, 8) ORDER BY 1'
	],
	'>', \$rows, '2>', \$messages);
my $backend = backend_where($node, "wait_event = 'BufferContent'");

# The first VACUUM rewrites the second segment, and the merges after it reuse its pages.
kill 'STOP', $backend;
resume($hold);
$node->safe_psql('postgres', <<'SQL');
VACUUM (INDEX_CLEANUP ON, TRUNCATE OFF) graphs;
INSERT INTO graphs SELECT 'new', '()' FROM generate_series(1, 10);
VACUUM (TRUNCATE OFF) graphs;
INSERT INTO graphs SELECT 'new', '()' FROM generate_series(1, 10000);
SQL
kill 'CONT', $backend;
$search->finish;

like($messages, qr/a merge overtook a search/, 'the search started again');
is($rows, "early\nlate\n", 'and found each row once');

done_testing();
