# Tables that join a source while a fold runs.  Neither ATTACH PARTITION nor INHERIT waits for it.
use strict;
use warnings;
use LiveGraph;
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
	local $ENV{PGDATABASE} = $way;
	$node->pgbench(
		'--no-vacuum --client=3 --time=4', 0, [qr/processed: [1-9]/], [qr/^$/], $way,
		{
			$way => qq{
				\\if :client_id = 0
					$leave;
					\\sleep 5 ms
					$join;
					\\sleep 5 ms
					CALL verify();
				\\elif :client_id = 1
					SELECT refresh_graph('c');
				\\else
					SELECT refresh_graph('g');
				\\endif
			}
		});
}

done_testing();
