# A scan finds every row when leaves that it has yet to read are split, freed and reused.
use strict;
use warnings;
use File::Spec;
use FindBin;
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', "enable_seqscan = off\nautovacuum = off\nstatement_timeout = 2min");
$node->start;

my $library = File::Spec->rel2abs($node->data_dir . '/hold_page.so');
system_or_bail('cc', '-shared', '-fPIC', '-I', $node->config_data('--includedir-server'),
	'-o', $library, "$FindBin::RealBin/lib/hold_page.c");

# One row in eight stays, so that a split often leaves none of them in the old page.
$node->safe_psql('postgres', <<"SQL");
CREATE EXTENSION graphmatch;
CREATE FUNCTION hold_page(regclass, integer) RETURNS void LANGUAGE c AS '$library';
CREATE VIEW numbered AS SELECT n, ARRAY[0, 1 + n % 7, 10 + n % 11, 30 + n % 13] AS s
    FROM generate_series(1, 1600) AS n;
CREATE TABLE items WITH (vacuum_truncate = off) AS SELECT * FROM numbered WHERE n <= 160;
CREATE INDEX items_index ON items USING dstree (s) WITH (leaf_capacity = 16, capacity_decay = 1);
DELETE FROM items WHERE n % 8 <> 0;
SQL

# Starts a statement, and returns its client and its backend once that waits for the event.
sub start_until_waiting
{
	my ($statement, $event, $output) = @_;
	my $client = IPC::Run::start([ 'psql', '-XAtq', '-d', $node->connstr('postgres'), '-c', $statement ],
		'>&', $output);
	my $waiting = "FROM pg_stat_activity WHERE wait_event = '$event' AND application_name <> ''";
	$node->poll_query_until('postgres', "SELECT true $waiting") or die "nothing waits for $event";
	return ($client, $node->safe_psql('postgres', "SELECT pid $waiting"));
}

# The planner would read the index for a constant.  Block 2 is the first leaf.
my ($count, $ignored) = ('', '');
my ($hold, $holder) = start_until_waiting("SELECT hold_page('items_index', 2)", 'Extension', \$ignored);
my ($scan, $scanner) =
  start_until_waiting('SELECT count(*) FROM items WHERE s @> (SELECT ARRAY[0])', 'BufferContent', \$count);

# The scan has read the root, and holds no lock.
kill 'STOP', $scanner;
$node->safe_psql('postgres', "SELECT pg_cancel_backend($holder)");
$hold->finish;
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
