# dstree_check names the damaged block, and a scan of a damaged index fails with a clear error.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(no_data_checksums => 1);
$node->append_conf('postgresql.conf', 'enable_seqscan = off');
$node->start;

# With 128 bits a page has 368 slots.  Block 1 is the root, and the leaves follow.
my ($body, $slices, $stride) = (24, 24 + 32, 368 / 8);
my $pointers = $slices + 128 * $stride;

# name => [block, offset, bytes, what the checker says, whether a scan must notice, right link]
my %damage = (
	zeroed => [ 3, 0, "\0" x 8192, qr/^3\|page is all zeroes$/, 1 ],
	foreign_page => [ 3, 8190, "\1\1", qr/^3\|page belongs to another kind/, 1 ],
	count => [ 3, $body + 26, pack('S', 5000), qr/^3\|node has more entries/, 1 ],
	level => [ 3, $body + 24, pack('S', 1), qr/^3\|node is not one level below/, 1 ],
	birth => [ 3, $body, pack('Q', 99), qr/^3\|node is newer than its parent/, 1 ],
	circle => [ 3, $body + 8, pack('Q', 99), qr/^3\|node is newer than its parent/, 1, 3 ],
	layout => [ 0, $body + 20, pack('S', 8), qr/^0\|signature width and page layout/, 1 ],
	parent_bits => [ 1, $slices, "\0", qr/^2\|node has bits that its parent's entry lacks/m, 0 ],
	leaf_bits => [ 3, $slices, "\0", qr/^3\|row \(\d+,\d+\) has a wrong signature/, 0 ],
	spare_bits => [ 3, $slices + $stride - 1, "\x80", qr/^3\|an unused slot has bits set$/, 0 ],
	row_pointer => [ 3, $pointers, pack('SS', 1, 0), qr/^3\|entry 0 points outside the table$/, 0 ],
	downlink => [ 1, $pointers, pack('SS', 0, 999), qr/^1\|link to block 999, which does not/, 0 ],
	twin_link => [ 1, $pointers, pack('SS', 0, 3), qr/^1\|link to block 3, which has another/m, 0 ],
	lost_entry => [ 3, $pointers, pack('SSS', 0, 0, 290), qr/^\|row \(\d+,\d+\) has no entry$/, 0 ],
	version => [ 0, $body + 4, pack('L', 2) ]);

$node->safe_psql('postgres', 'CREATE EXTENSION graphmatch');
my %files;
for my $name (keys %damage)
{
	$files{$name} = $node->safe_psql(
		'postgres', qq{
CREATE TABLE t_$name AS SELECT ARRAY[0, 1 + n % 50] AS s FROM generate_series(1, 1000) AS n;
CREATE INDEX i_$name ON t_$name USING dstree (s) WITH (signature_bits = 128, fillfactor = 40);
SELECT pg_relation_filepath('i_$name')});
}

$node->stop;
for my $name (keys %damage)
{
	my ($block, $offset, $bytes, undef, undef, $link) = @{ $damage{$name} };
	open(my $file, '+<:raw', $node->data_dir . "/$files{$name}") or die $!;
	seek($file, $block * 8192 + $offset, 0) or die $!;
	print $file $bytes;
	if ($link)
	{
		seek($file, $block * 8192 + 8184, 0) or die $!;
		print $file pack('L', $link);
	}
	close($file) or die $!;
}
$node->start;

sub scan_errors
{
	my ($name) = @_;
	return ($node->psql('postgres', "\\set VERBOSITY verbose\nSELECT FROM t_$name WHERE s @> '{0}'"))[2];
}

for my $name (sort keys %damage)
{
	my ($block, undef, undef, $report, $scan_notices) = @{ $damage{$name} };
	like($node->safe_psql('postgres', "SELECT * FROM dstree_check('i_$name')"), $report, "$name: checker")
	  if $report;
	like(scan_errors($name), qr/XX002: index "i_$name" is damaged at block $block\b/, "$name: scan")
	  if $scan_notices;
}
like(scan_errors('version'), qr/55000: .* has dstree format version 2/, 'another version is refused');

$node->safe_psql('postgres', 'REINDEX INDEX i_zeroed');
is($node->safe_psql('postgres', "SELECT * FROM dstree_check('i_zeroed')"), '', 'REINDEX repairs');

done_testing();
