# Checks that an index equals a sequential scan beside writers and VACUUM, on a standby, and after a
# crash.  The setup makes the table items (generation, ...) with items_index, the table unlogged with
# unlogged_index, add_items(generation, count), and compare(a, b), which fails if the index is wrong.
package IndexUnderLoad;

use strict;
use warnings;
use Exporter 'import';
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT = qw(check_index_under_load);

my ($primary, $method);

sub start_load
{
	my ($node, $errors, $clients, $transactions, @names) = @_;
	my $output;
	return IPC::Run::start(
		[
			'pgbench', '-n', '-c', $clients, '-t', $transactions,
			(map { ('-f', $primary->basedir . "/$_.sql") } @names),
			$node->connstr('postgres')
		],
		'>', \$output, '2>', $errors);
}

sub is_sound
{
	my ($node, $when) = @_;
	is($node->safe_psql('postgres', "SELECT * FROM ${method}_check('items_index')"), '', "sound $when");
	is($node->safe_psql('postgres', 'SELECT count(compare(n % 2, n)) FROM generate_series(0, 59) n'),
		60, "equals a scan $when");
	return;
}

sub check_index_under_load
{
	my %test = @_;
	$method = $test{method};
	$primary = PostgreSQL::Test::Cluster->new('primary');
	$primary->init(allows_streaming => 1);
	$primary->append_conf('postgresql.conf', <<'CONF');
shared_buffers = 32MB
log_statement = none
enable_seqscan = off
jit = off
wal_consistency_checking = generic
max_standby_streaming_delay = -1
wal_keep_size = 1GB
CONF
	$primary->start;

	$primary->safe_psql('postgres', "CREATE EXTENSION graphmatch; $test{setup}");

	$primary->backup('backup');
	my $standby = PostgreSQL::Test::Cluster->new('standby');
	$standby->init_from_backup($primary, 'backup', has_streaming => 1);
	$standby->start;

	my %scripts = (
		insert => "SELECT add_items(1 + (random() * 15)::integer, 20);",
		delete => "\\set g random(1, 16)\nDELETE FROM items WHERE generation = :g AND pg_try_advisory_xact_lock(:g);",
		vacuum => "VACUUM (INDEX_CLEANUP ON, SKIP_LOCKED) items;",
		read => "\\set a random(0, 1)\n\\set b random(0, 60)\nSELECT compare(:a, :b);");
	append_to_file($primary->basedir . "/$_.sql", $scripts{$_}) for keys %scripts;

	my ($primary_errors, $standby_errors) = ('', '');
	my $writers = start_load($primary, \$primary_errors, 5, 200, sort keys %scripts);
	my $readers = start_load($standby, \$standby_errors, 2, 500, 'read');
	$primary->safe_psql('postgres',
		"CREATE INDEX CONCURRENTLY second_index ON items USING $method ($test{second_index})");
	ok($writers->finish, 'readers agree beside writers and VACUUM') or diag $primary_errors;
	ok($readers->finish, 'readers agree on the standby') or diag $standby_errors;
	is_sound($primary, 'after the load');
	is($primary->safe_psql('postgres', "SELECT * FROM ${method}_check('second_index')"),
		'', 'an index built beside the load is sound');

	# The crash comes in the middle of the load.
	my $start = $primary->lsn('insert');
	$writers = start_load($primary, \$primary_errors, 4, 100_000, qw(insert delete vacuum));
	$primary->poll_query_until('postgres', "SELECT pg_current_wal_lsn() - '$start' > 2e7")
	  or die 'the load made no progress';
	$primary->stop('immediate');
	$writers->finish;
	$primary->start;
	is_sound($primary, 'after a crash');
	$primary->safe_psql('postgres', 'VACUUM items; SELECT add_items(1, 500)');
	is_sound($primary, 'after more writes');
	is( $primary->safe_psql(
			'postgres', qq{
INSERT INTO unlogged VALUES ('$test{unlogged_value}');
SELECT * FROM unlogged WHERE $test{unlogged_condition};
SELECT * FROM ${method}_check('unlogged_index')}),
		$test{unlogged_value},
		'an unlogged index starts again empty');

	$primary->wait_for_catchup($standby);
	$standby->promote;
	is_sound($standby, 'on the promoted standby');
	return;
}

1;
