# With old_snapshot_threshold, VACUUM may remove index entries that a snapshot still needs.  A search
# under such a snapshot must fail at any changed page, as that of a B-tree does.
use strict;
use warnings;
use LiveGraph;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'old_snapshot_threshold was removed in PostgreSQL 17'
  if PostgreSQL::Test::Cluster->new('version')->pg_version >= 17;

my $node = new_node('main', "old_snapshot_threshold = 0\nautovacuum = off\nenable_seqscan = off");

# The searches match no row, so that no page of the table can raise the error.
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION graphmatch;
	CREATE TABLE untouched (id integer, s integer[], g graph) WITH (vacuum_truncate = off);
	INSERT INTO untouched SELECT n, ARRAY[n % 5], format('(:L%s)', least(n, 2))::graph FROM generate_series(1, 100) AS n;
	CREATE INDEX ON untouched (id);
	CREATE INDEX ON untouched USING dstree (s);
	CREATE INDEX ON untouched USING pathhash (g);
	CREATE TABLE thinned (LIKE untouched) WITH (vacuum_truncate = off);
	INSERT INTO thinned TABLE untouched;
	CREATE INDEX ON thinned (id);
	CREATE INDEX ON thinned USING dstree (s);
	CREATE INDEX ON thinned USING pathhash (g);
	CREATE TABLE emptied (LIKE thinned INCLUDING INDEXES) WITH (vacuum_truncate = off);
	INSERT INTO emptied TABLE untouched;
	DELETE FROM thinned WHERE id = 1;
	DELETE FROM emptied;
	CREATE FUNCTION outcome(query text) RETURNS text LANGUAGE plpgsql AS $$
	BEGIN
		EXECUTE query;
		RETURN 'answered';
	EXCEPTION WHEN snapshot_too_old THEN
		RETURN 'too old';
	END $$});

my $reader = $node->background_psql('postgres');
$reader->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');

# At a threshold of 0, the server still grants a snapshot five seconds.
$node->safe_psql('postgres', 'SELECT pg_sleep(6); VACUUM (INDEX_CLEANUP ON) thinned, emptied');

# In pathhash, VACUUM changes only a data page of the one table, and the metapage of the other.
for my $table (qw(untouched thinned emptied))
{
	for my $condition ('id = (SELECT 0)', 's @> ARRAY[1, 2]',
		$table eq 'untouched' ? "g \@> '(:none)'" : "g \@> '(:L1)'")
	{
		is($reader->query_safe("SELECT outcome(\$\$SELECT * FROM $table WHERE $condition\$\$)"),
			$table eq 'untouched' ? 'answered' : 'too old', "$table WHERE $condition");
	}
}
$reader->quit;
is($node->safe_psql('postgres', q{SELECT count(*) FROM thinned WHERE s @> '{1}' AND g @> '(:L2)'}),
	19, 'a new snapshot is served');

done_testing();
