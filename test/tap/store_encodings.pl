# A restore into another encoding, where names have other lengths and the server cuts some short.
use strict;
use warnings;
use LiveGraph;
use PostgreSQL::Test::Utils;
use Test::More;

$ENV{PGCLIENTENCODING} = 'UTF8';
my $node = new_node('main', 'graphmatch.fold_threshold = -1');
my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';

# Their letters take one byte in WIN1251 and two in UTF8.
my @names = map { chr(ord('a') + $_ % 26) . "\xd0\xb6" x $_ } 5, 20, 24, 28, 29, 39, 60;
my $each = 'FROM unnest(ARRAY[' . join(', ', map { "'$_'" } @names) . ']) AS name';

foreach my $way ([ 'WIN1251', 'UTF8' ], [ 'UTF8', 'WIN1251' ])
{
	my ($from, $to) = map { lc "$way->[0]_$_" } @$way;
	my $counts = "SELECT DISTINCT subgraph_count(name, '({x})->()'), (SELECT count(*) FROM check_graph(name)) $each";

	$node->safe_psql(
		'postgres', "CREATE DATABASE $from TEMPLATE template0 ENCODING '$way->[0]' LOCALE 'C';
		CREATE DATABASE $to TEMPLATE template0 ENCODING '$way->[1]' LOCALE 'C'");
	$node->safe_psql(
		$from, "CREATE EXTENSION graphmatch;
		CREATE TABLE v AS SELECT generate_series(1, 9) AS id, '{x}'::text[] AS tags;
		ALTER TABLE v ADD PRIMARY KEY (id);
		CREATE TABLE e (source integer, target integer) PARTITION BY LIST (source);
		CREATE TABLE e1 PARTITION OF e FOR VALUES IN (1);
		INSERT INTO e VALUES (1, 2);
		SELECT create_graph(name, 'v', 'e', elements => 'tags') $each");
	$node->command_ok([ 'pg_dump', '-Fc', '-f', $dump, $from ], "dump from $way->[0]");
	$node->command_ok([ 'pg_restore', '--exit-on-error', '-d', $to, $dump ], "restore into $way->[1]");
	is($node->safe_psql($to, $counts), '1|0', 'the graphs are found');
	is($node->safe_psql($to, 'SELECT DISTINCT pending_changes FROM graphmatch_graphs'), '0', 'and stored');
	$node->safe_psql(
		$to, 'CREATE TABLE e2 PARTITION OF e FOR VALUES IN (2);
		INSERT INTO e2 VALUES (2, 3), (2, 4);
		ALTER TABLE v RENAME tags TO words;
		DROP TABLE e1');
	is($node->safe_psql($to, $counts), '2|0', 'they follow writes and DDL');
	is($node->safe_psql($to, "SELECT FROM (SELECT remove_edge_table(name, 'e'), add_edge_table(name, 'e') $each) AS changed \\g /dev/null\n$counts"),
		'2|0', 'they can be rebuilt');
	like(error_of($node, $to, "SELECT create_graph('$names[2]', 'v')"), qr/42710/, 'their names are taken');
	is( $node->safe_psql(
			$to, "SELECT drop_graph(name) $each \\g /dev/null
			SELECT (SELECT count(*) FROM pg_trigger) + count(*) FROM pg_class WHERE relnamespace = '_graphmatch'::regnamespace"),
		'0', 'and dropped');
}

done_testing();
