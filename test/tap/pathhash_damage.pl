# pathhash_check names the damaged block, a scan fails with a clear error, and rebuilding repairs.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(no_data_checksums => 1);
$node->append_conf('postgresql.conf', 'enable_seqscan = off');
$node->start;

# The one segment starts in block 1.  With 300 rows, its graphs begin in block 2.
my ($body, $payload) = (24, 32);
my ($ids, $graphs) = ($payload + 152, $payload + 152 + 300 * 32 + 8 - 8152);

# name => [block, offset, bytes, what the checker says, what a scan says]
my $at_block = qr/XX002: index "i_\w+" is damaged at block \d/;
my %damage = (
	zeroed => [ 2, 0, "\0" x 8192, qr/^2\|page is all zeroes$/, $at_block ],
	stamp => [ 2, $body, pack('Q', 99), qr/^2\|page belongs to another extent$/, $at_block ],
	foreign_page => [ 2, 8190, "\1\1", qr/^2\|page belongs to another kind/ ],
	header => [ 1, $payload, pack('L', 70000), qr/^1\|pathhash segment contradicts/, qr/XX001/ ],
	graph => [ 2, $graphs, "\x09", qr/^1\|graph value has an unknown format/, qr/XX001/ ],
	sizes => [ 1, $ids + 300 * 8, "\x07", qr/^1\|page differs from what the segment's graphs give$/ ],
	buckets => [ 4, 4000, "\xff" x 48, qr/^4\|page differs/ ],
	lost_row => [ 1, $ids, pack('Q', 0), qr/^\|row \(0,1\) of the table is not in the index/ ],
	version => [ 0, $body + 4, pack('L', 2), undef, qr/55000: .* has pathhash format version 2/ ]);

# Damage to a metapage that lists one segment and one open batch: name => [offset, bytes]
my ($newest, $reserved, $counts, $batch) = map { $body + $_ } 16, 40, 64, 72;
my %meta_damage = (
	batch_start => [ $batch + 8, pack('L', 0) ],
	batch_pages => [ $batch + 12, pack('L', 1 << 30) ],
	open_flag => [ $counts + 6, pack('S', 256) ],
	reservation => [ $reserved, pack('QLL', 9, 1, 1 << 30) ],
	segment_pages => [ $newest + 12, pack('L', 1 << 30) ]);

$node->safe_psql('postgres', <<'SQL');
CREATE EXTENSION graphmatch;
CREATE TABLE vertices AS SELECT n AS graph_id, 1 AS id FROM generate_series(1, 300) AS n;
ALTER TABLE vertices ADD PRIMARY KEY (graph_id, id);
CREATE TABLE edges (graph_id integer, source integer, target integer);
SELECT create_graph_collection('dots', 'vertices', 'edges');
SQL
my @writes = ([ $node->safe_psql('postgres', q{SELECT pg_relation_filepath('_graphmatch."paths:dots"')}),
		@{ $damage{lost_row} }[ 0 .. 2 ] ]);
for my $name (keys %damage)
{
	my $file = $node->safe_psql(
		'postgres', qq{
CREATE TABLE t_$name AS SELECT format('(:a)-(:%s)', n)::graph AS g FROM generate_series(1, 300) AS n;
CREATE INDEX i_$name ON t_$name USING pathhash (g);
SELECT pg_relation_filepath('i_$name')});
	push @writes, [ $file, @{ $damage{$name} }[ 0 .. 2 ] ];
}
for my $name (keys %meta_damage)
{
	my $file = $node->safe_psql(
		'postgres', qq{
CREATE TABLE t_$name WITH (autovacuum_enabled = off) AS SELECT '(:a)'::graph AS g;
CREATE INDEX i_$name ON t_$name USING pathhash (g);
INSERT INTO t_$name VALUES ('(:b)');
SELECT pg_relation_filepath('i_$name')});
	push @writes, [ $file, 0, @{ $meta_damage{$name} } ];
}

$node->stop;
for my $write (@writes)
{
	my ($path, $block, $offset, $bytes) = @$write;
	open(my $file, '+<:raw', $node->data_dir . "/$path") or die $!;
	seek($file, $block * 8192 + $offset, 0) or die $!;
	print $file $bytes;
	close($file) or die $!;
}
$node->start;

for my $name (sort keys %damage)
{
	my (undef, undef, undef, $report, $error) = @{ $damage{$name} };
	like($node->safe_psql('postgres', "SELECT * FROM pathhash_check('i_$name')"), $report, "$name: checker")
	  if $report;
	like(($node->psql('postgres', "\\set VERBOSITY verbose\nSELECT FROM t_$name WHERE g @> '(:a)'"))[2],
		$error, "$name: scan")
	  if $error;
	is($node->safe_psql('postgres', "REINDEX INDEX i_$name; SELECT * FROM pathhash_check('i_$name')"),
		'', "$name: REINDEX repairs");
}

# A writer that believed these would wait for its own lock, read past the page, or fill the disk.
for my $name (sort keys %meta_damage)
{
	for my $statement ("INSERT INTO t_$name SELECT '()' FROM generate_series(1, 9000)", "VACUUM t_$name")
	{
		like(($node->psql('postgres', "\\set VERBOSITY verbose\n$statement"))[2], $at_block, $statement);
	}
}

like($node->safe_psql('postgres', "SELECT check_graph('dots')"), qr/missing from its index/,
	'check_graph checks the index of a collection');
$node->safe_psql('postgres', "SELECT refresh_graph('dots')");
is($node->safe_psql('postgres', "SELECT count(*) FROM containment_search('dots', '()')"),
	300, 'refresh_graph repairs it');

done_testing();
