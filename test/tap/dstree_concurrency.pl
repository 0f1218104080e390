# A dstree index equals a sequential scan beside writers and VACUUM, on a standby, and after a crash.
use strict;
use warnings;
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = PostgreSQL::Test::Cluster->new('primary');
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

# Small nodes, so that pages split, empty and are reused all the time.  The rows of generation 0
# are never deleted, but move between pages with the others.
$primary->safe_psql('postgres', <<'SQL');
CREATE EXTENSION graphmatch;
CREATE TABLE sets (generation integer, s integer[]) WITH (vacuum_truncate = off);
CREATE INDEX ON sets (generation);
CREATE INDEX sets_index ON sets USING dstree (s) WITH (leaf_capacity = 8, capacity_decay = 1.2);
CREATE FUNCTION add_sets(generation integer, count integer) RETURNS void LANGUAGE sql AS $$
    INSERT INTO sets
    SELECT generation, ARRAY[n % 2, 2 + generation * 3 + n % 3, (random() * 60)::integer]
    FROM generate_series(1, count) AS n
$$;
CREATE FUNCTION compare(a integer, b integer) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF (SELECT count(*) FROM sets WHERE s @% element_query(ARRAY[a, b], 0.5)) <>
       (SELECT count(*) FILTER (WHERE a = ANY (s) OR b = ANY (s)) FROM sets) THEN
        RAISE 'the index is wrong for % and %', a, b;
    END IF;
END $$;
SELECT add_sets(0, 400);
CREATE UNLOGGED TABLE unlogged AS SELECT s FROM sets;
CREATE INDEX unlogged_index ON unlogged USING dstree (s);
SQL

$primary->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'backup', has_streaming => 1);
$standby->start;

my %scripts = (
	insert => "SELECT add_sets(1 + (random() * 15)::integer, 20);",
	delete => "\\set g random(1, 16)\nDELETE FROM sets WHERE generation = :g AND pg_try_advisory_xact_lock(:g);",
	vacuum => "VACUUM (INDEX_CLEANUP ON, SKIP_LOCKED) sets;",
	read => "\\set a random(0, 1)\n\\set b random(0, 60)\nSELECT compare(:a, :b);");
append_to_file($primary->basedir . "/$_.sql", $scripts{$_}) for keys %scripts;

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
	is($node->safe_psql('postgres', "SELECT * FROM dstree_check('sets_index')"), '', "sound $when");
	is($node->safe_psql('postgres', 'SELECT count(compare(n % 2, n)) FROM generate_series(0, 59) n'),
		60, "equals a scan $when");
	return;
}

my ($primary_errors, $standby_errors) = ('', '');
my $writers = start_load($primary, \$primary_errors, 5, 200, sort keys %scripts);
my $readers = start_load($standby, \$standby_errors, 2, 500, 'read');
$primary->safe_psql('postgres',
	'CREATE INDEX CONCURRENTLY second_index ON sets USING dstree ((s[2:3]))');
ok($writers->finish, 'readers agree beside writers and VACUUM') or diag $primary_errors;
ok($readers->finish, 'readers agree on the standby') or diag $standby_errors;
is_sound($primary, 'after the load');
is($primary->safe_psql('postgres', "SELECT * FROM dstree_check('second_index')"),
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
$primary->safe_psql('postgres', 'VACUUM sets; SELECT add_sets(1, 500)');
is_sound($primary, 'after more writes');
is( $primary->safe_psql(
		'postgres', q{
INSERT INTO unlogged VALUES ('{1,2}');
SELECT * FROM unlogged WHERE s @> '{1}';
SELECT * FROM dstree_check('unlogged_index')}),
	'{1,2}',
	'an unlogged index starts again empty');

$primary->wait_for_catchup($standby);
$standby->promote;
is_sound($standby, 'on the promoted standby');

done_testing();
