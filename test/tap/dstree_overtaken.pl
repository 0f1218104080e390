# A scan finds every row when leaves that it has yet to read are split, freed and reused.
use strict;
use warnings;
use Pauses;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', "enable_seqscan = off\nautovacuum = off\nstatement_timeout = 2min");
$node->start;

create_pauses($node, 'postgres');

# One row in eight stays, so that a split often leaves none of them in the old page.
$node->safe_psql('postgres', <<'SQL');
CREATE EXTENSION graphmatch;
CREATE VIEW numbered AS SELECT n, ARRAY[0, 1 + n % 7, 10 + n % 11, 30 + n % 13] AS s
    FROM generate_series(1, 1600) AS n;
CREATE TABLE items WITH (vacuum_truncate = off) AS SELECT * FROM numbered WHERE n <= 160;
CREATE INDEX items_index ON items USING dstree (s) WITH (leaf_capacity = 16, capacity_decay = 1);
DELETE FROM items WHERE n % 8 <> 0;
SQL

# The planner would read the index for a constant.  Block 2 is the first leaf.
my $count = '';
my $hold = pause($node, 'postgres', "SELECT hold_page('items_index', 2)");
my $scan = start_statement($node, 'postgres', 'SELECT count(*) FROM items WHERE s @> (SELECT ARRAY[0])', \$count);
my $scanner = backend_where($node, "wait_event = 'BufferContent'");

# The scan has read the root, and holds no lock.
kill 'STOP', $scanner;
resume($hold);
$node->psql('postgres', <<'SQL', stderr => \my $errors);
BEGIN; INSERT INTO items SELECT * FROM numbered; ROLLBACK;
VACUUM (INDEX_CLEANUP ON) items;
INSERT INTO items SELECT * FROM numbered;
SQL
kill 'CONT', $scanner;
$scan->finish;

is($errors, '', 'writers pass the scan');
is($count, "20\n", 'the scan finds the rows of its snapshot');
is($node->safe_psql('postgres', "SELECT * FROM dstree_check('items_index')"), '', 'the index is sound');

done_testing();
