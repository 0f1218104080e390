# Simulation and its summaries on a standby, and the stored summary after a dump and restore.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

sub runs_on
{
	my ($node, $database, $pattern, $count, $way, $name) = @_;
	my (undef, $rows, $messages) = $node->psql(
		$database, qq{
		SET client_min_messages = debug1;
		SET graphmatch.simulation_summary = always;
		SELECT count(*) FROM simulation_match('g', '$pattern')});

	is($rows, $count, "$name: answer");
	like($messages, qr/simulation runs on $way/, "$name: way");
}

my $primary = PostgreSQL::Test::Cluster->new('primary');
$primary->init(allows_streaming => 1);
$primary->start;
$primary->safe_psql(
	'postgres', q{
	CREATE EXTENSION graphmatch;
	CREATE TABLE v (id int PRIMARY KEY, label text);
	INSERT INTO v SELECT i, chr(97 + i % 3) FROM generate_series(0, 299) i;
	CREATE TABLE e AS SELECT id AS source, (id + 1) % 300 AS target FROM v;
	SELECT create_graph('g', 'v', 'e', vertex_label => 'label');
	SELECT refresh_graph('g', summary_labels => '{a, b}')});
$primary->backup('base');

my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

runs_on($standby, 'postgres', '(:a)->(:b)', 200, 'the stored summary', 'standby, stored');
runs_on($standby, 'postgres', '(:b)->(:c)', 200, 'a new summary', 'standby, refined there');

$primary->safe_psql('postgres', 'DELETE FROM e WHERE source = 0');
$primary->wait_for_catchup($standby);
runs_on($standby, 'postgres', '(:a)->(:b)', 199, 'the graph', 'standby, pending change');
is($standby->safe_psql('postgres', q{SELECT blocks FROM graph_summary('g')}),
	300, 'a chain has a rank for each vertex');

my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';
$primary->command_ok([ 'pg_dump', '-Fc', '-f', $dump, 'postgres' ], 'dump');
$primary->safe_psql('postgres', 'CREATE DATABASE restored');
$primary->command_ok([ 'pg_restore', '-d', 'restored', $dump ], 'restore');
$primary->safe_psql('restored', q{SELECT refresh_graph('g')});
runs_on($primary, 'restored', '(:a)->(:b)', 199, 'the stored summary', 'restored');

done_testing();
