# Tables that join a source while a fold runs.  Neither ATTACH PARTITION nor INHERIT waits for it.
use strict;
use warnings;
use LiveGraph;
use Pauses;
use Test::More;

my $node = new_node('main', 'graphmatch.fold_threshold = -1');
my %ways = (
	partition => [
		q{SELECT create_tables(edge_options => 'PARTITION BY RANGE (source)');
		  CREATE TABLE part PARTITION OF e DEFAULT; SELECT fill_tables()},
		'ALTER TABLE e DETACH PARTITION part', 'ALTER TABLE e ATTACH PARTITION part DEFAULT'
	],
	inherit => [
		q{SELECT create_tables(), fill_tables(); CREATE TABLE part () INHERITS (e);
		  INSERT INTO part SELECT graph_id, target, source, label FROM e},
		'ALTER TABLE part NO INHERIT e', 'ALTER TABLE part INHERIT e'
	]);

for my $way (sort keys %ways)
{
	my ($create, $leave, $join) = @{ $ways{$way} };

	$node->safe_psql('postgres', "CREATE DATABASE $way");
	load_oracle($node, $way);
	$node->safe_psql($way, "$create; SELECT register()");
	create_pauses($node, $way);

	for my $graph (qw(g c))
	{
		my $fold = "SELECT refresh_graph('$graph');";
		my $folder = $node->background_psql($way);
		my $joiner = $node->background_psql($way);
		my $pid = $folder->query_safe('SELECT pg_backend_pid()');

		# This also leaves the folder's caches without the table.
		my $detach = sub { $folder->query_safe("$leave; SELECT refresh_both()") };

		$detach->();
		$joiner->query_safe("BEGIN; $join");
		$folder->query_safe($fold);
		$joiner->query_safe('COMMIT');
		agrees($node, $way, "$way: $graph is folded before the table's commit");

		$detach->();
		$folder->query_safe("BEGIN; $fold");
		$joiner->query_safe($join);
		$folder->query_safe('COMMIT');
		agrees($node, $way, "$way: the table joins before the commit of a fold of $graph");

		# The fold's snapshot sees the table, but its caches have not been told.  It waits or it ends.
		$detach->();
		my $commit = pause($node, $way, "$join; SELECT pause_in_commit()");
		$folder->query_until(qr/sent/, "\\echo sent\n/* raced */ $fold\n");
		backend_where($node, "pid = $pid AND query LIKE '%raced%' AND (state = 'idle' OR wait_event_type = 'Lock')");
		resume($commit);
		$folder->query_safe('SELECT 1');
		agrees($node, $way, "$way: $graph is folded in the middle of the table's commit");
		$_->quit for $folder, $joiner;
	}
}

done_testing();
