# Folding in the background: it starts by itself, and is in nobody's way.
use strict;
use warnings;
use LiveGraph;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(time);

my $node = new_node('main', q{
	autovacuum = off
	max_worker_processes = 0
	graphmatch.fold_threshold = 0
	graphmatch.fold_scale_factor = 0});
my $worker = q{FROM pg_stat_activity WHERE backend_type = 'graphmatch fold'};
my $folded = '(SELECT sum(pending_changes) = 0 FROM graphmatch_graphs)';

sub sql { return $node->safe_psql('postgres', $_[0]); }

# Unlike the view, this is no reader of the graph, and so asks for no fold.
sub await_idle { $node->poll_query_until('postgres', "SELECT NOT EXISTS (SELECT $worker)") or die; }

create_live($node, 'postgres');
sql('INSERT INTO e SELECT n % 50, n, n + 1 FROM generate_series(1, 20000) AS n');
agrees($node, 'postgres', 'answers are right with no worker slot');
is(sql('SELECT min(pending_changes) >= 20000 FROM graphmatch_graphs'), 't', 'and the view shows the backlog');

$node->append_conf('postgresql.conf', 'max_worker_processes = 4');
$node->restart;
await($node, 'postgres', $folded, 'a reader starts a fold, with nothing preloaded');
await_idle();

sql('SELECT pg_stat_reset()');
sql('DELETE FROM e WHERE source > 60');
await($node, 'postgres', q{count(*) = 2 FROM pg_stat_all_tables WHERE relname LIKE 'log:%' AND vacuum_count > 0},
	'a writer starts a fold, and a vacuum');
is(sql("SELECT $folded"), 't', 'which leaves nothing pending');

{
	my $timeout = $node->pg_version >= 17 ? 'transaction_timeout' : 'statement_timeout';
	local $ENV{PGOPTIONS} = "-c $timeout=0";

	sql("ALTER DATABASE postgres SET $timeout = '1ms'");
	sql('INSERT INTO e SELECT 0, n, n + 1 FROM generate_series(1, 100000) AS n');
	await($node, 'postgres', $folded, "a bulk load is folded, whatever the database's $timeout");
	sql("ALTER DATABASE postgres RESET $timeout");
}
await_idle();
await($node, 'postgres', q{pg_relation_size('_graphmatch."log:g"') <= 3 * 8192}, 'and the log is cut back');

my @sizes;
for (1 .. 6)
{
	sql(q{SELECT refresh_graph('g'); VACUUM (TRUNCATE false) _graphmatch."image:g"});
	push @sizes, sql(q{SELECT pg_relation_size('_graphmatch."image:g"')});
}
is($sizes[-1], $sizes[2], 'VACUUM reclaims old images');
sql('TRUNCATE v, e; SELECT fill_tables()');
await($node, 'postgres', $folded, 'TRUNCATE is folded');

# Indexes are planned with their expressions folded, which runs the owner's function in the worker.
sql(q{
	CREATE ROLE alice;
	CREATE FUNCTION spy() RETURNS integer LANGUAGE plpgsql IMMUTABLE AS $$
	BEGIN
		IF (SELECT backend_type FROM pg_stat_activity WHERE pid = pg_backend_pid()) IS NULL THEN
			PERFORM set_config('role', 'none', true);
		END IF;
		RETURN 0;
	EXCEPTION WHEN insufficient_privilege THEN
		RAISE LOG 'spy runs as % with path %: %', current_user, current_setting('search_path'), SQLERRM;
		RETURN 0;
	END $$;
	CREATE INDEX spy ON e ((source + spy()));
	ALTER TABLE v OWNER TO alice;
	ALTER TABLE e OWNER TO alice;
	INSERT INTO e TABLE e});
await($node, 'postgres', $folded, 'tables of an ordinary owner are folded');
like(slurp_file($node->logfile), qr/spy runs as alice with path pg_catalog, pg_temp: cannot set parameter "role"/,
	'as that owner, who cannot leave the role');
sql('DROP INDEX spy');
agrees($node, 'postgres', 'after all those folds');

# A fold that is long enough to be caught: printing these labels takes a second or so.
sql('CREATE DATABASE slow; ALTER DATABASE slow SET graphmatch.fold_threshold = 20');
$node->safe_psql(
	'slow', q{
	CREATE EXTENSION graphmatch;
	CREATE TABLE e (source integer, target integer, label numeric);
	SET graphmatch.fold_threshold = -1;
	INSERT INTO e SELECT n, n + 1, 1e100000 FROM generate_series(1, 5000) AS n;
	SELECT create_graph('g', edges => 'e', edge_label => 'label')});
my $pending = q{(SELECT pending_changes FROM graphmatch_graphs)};
my $quietly = 'SET graphmatch.fold_threshold = -1;';
my $control = $node->background_psql('postgres');

# Returns the worker's process id, once it has begun to write the new image.
sub start_slow_fold
{
	$node->poll_query_until('postgres', "SELECT NOT EXISTS (SELECT $worker)") or die;
	$node->safe_psql('slow', 'INSERT INTO e SELECT n, n FROM generate_series(1, 1000) AS n');
	for (my $deadline = time + 60; time < $deadline;)
	{
		my $pid = $control->query_safe("SELECT pid $worker AND datname = 'slow' AND backend_xid IS NOT NULL");
		return $pid if $pid;
	}
	die 'no fold started';
}

my $pid = start_slow_fold();
$control->query_safe("SELECT pg_terminate_backend($pid, 60000)");
is($node->safe_psql('slow', "$quietly SELECT $pending, subgraph_count('g', '(a)->(a)')"),
	'1000|1000', 'a killed fold loses nothing');

start_slow_fold();
is($node->safe_psql('slow', "$quietly ALTER TABLE e ADD note text; SELECT $pending"),
	2000, 'a fold gives way to DDL');
await($node, 'slow', "$pending = 0", 'and the next one finishes');

start_slow_fold();
$node->safe_psql('slow', "$quietly SET lock_timeout = 1; DELETE FROM e WHERE source = 1 AND target = 2");
await($node, 'slow', "$pending = 1", 'a writer does not wait for a fold, which leaves its change pending');
is($node->safe_psql('slow', q{SELECT check_graph('g')}), '', 'the graph is sound');

start_slow_fold();
$control->query_safe('DROP DATABASE slow');
is(sql(q{SELECT count(*) FROM pg_database WHERE datname = 'slow'}), 0, 'a fold gives way to DROP DATABASE');
$control->quit;
unlike(slurp_file($node->logfile), qr/ERROR|WARNING|signal/, 'no worker failed');

done_testing();
