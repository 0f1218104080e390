# New connections write and search while another drops partitions, as a retention job does.
use strict;
use warnings;
use LiveGraph;
use Test::More;

my $node = new_node('main', '');

$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION graphmatch;
	CREATE TABLE v (id bigserial PRIMARY KEY);
	CREATE TABLE e (source bigint, target bigint, day integer) PARTITION BY LIST (day);
	SELECT format('CREATE TABLE e_%s PARTITION OF e FOR VALUES IN (%1$s)', n) FROM generate_series(1, 200) AS n \gexec
	CREATE SEQUENCE days;
	CREATE PROCEDURE expire(day bigint) LANGUAGE plpgsql AS $$ BEGIN
		EXECUTE format('DROP TABLE e_%s', 201 - day);
	END $$;
	SELECT create_graph('g', 'v', 'e')});
$node->pgbench(
	'--no-vacuum --connect --client 4 --transactions 50',
	0, [qr{processed: 200/200}], [qr/^$/],
	'nobody fails',
	{
		'write@3' => 'INSERT INTO v DEFAULT VALUES',
		'search@1' => q{SELECT subgraph_count('g', '()')},
		'expire@3' => q{CALL expire(nextval('days'))}
	});
is($node->safe_psql('postgres', q{SELECT subgraph_count('g', '()') = count(*) FROM v}), 't', 'no write is lost');

done_testing();
