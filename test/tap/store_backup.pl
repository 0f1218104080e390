# Dump and restore in their several forms, and pg_upgrade.
use strict;
use warnings;
use LiveGraph;
use PostgreSQL::Test::Utils;
use Test::More;

# Without folds in the background, a state that is stored was stored by the restore.
my $settings = 'graphmatch.fold_threshold = -1';
my $old = new_node('old', $settings);
my $new = new_node('new', $settings);
my $dir = PostgreSQL::Test::Utils::tempdir;

$old->safe_psql('postgres', 'CREATE ROLE alice LOGIN; CREATE DATABASE live OWNER alice');
load_oracle($old, 'live');
$old->safe_psql(
	'live', q{
	SET ROLE alice;
	SELECT create_tables(edge_options => 'PARTITION BY RANGE (source)');
	CREATE TABLE e_low PARTITION OF e FOR VALUES FROM (0) TO (25);
	CREATE TABLE e_high PARTITION OF e DEFAULT;
	SELECT fill_tables(), register();
	CREATE VIEW loops AS SELECT * FROM e WHERE source = target;
	SELECT create_graph('loops', edges => 'loops', indexed => false);

	CREATE TYPE state AS ENUM ('on', 'off');
	CREATE FUNCTION is_on(state) RETURNS boolean IMMUTABLE RETURN $1 = 'on';
	CREATE TABLE member (org int, id int, boss int, state state, kind varchar(9) COLLATE "C", PRIMARY KEY (org, id));
	CREATE TABLE skill (org int, id int, name text, FOREIGN KEY (org, id) REFERENCES member);
	INSERT INTO member VALUES (1, 1, 2, 'on', 'a'), (1, 2, 3, 'on', 'a'), (1, 3, 1, 'off', 'a'), (1, 4, 1, 'on', 'B');
	INSERT INTO skill SELECT org, id, 'sql' FROM member;
	SELECT create_graph('app'), add_vertex_table('app', 'member', row_filter => 'is_on(state)'),
		add_edge_table('app', 'member', source_table => 'member', target_key => '{org, boss}', row_filter => $$kind > 'Z'$$),
		add_element_table('app', 'skill', element => 'name', row_filter => 'true')});
write_randomly($old, 'live');

# Other OIDs.
$new->safe_psql(
	'postgres', q{
	SELECT count(lo_unlink(lo_create(0))) FROM generate_series(1, 500);
	CREATE ROLE bob LOGIN;
	CREATE ROLE alice LOGIN});

my $figures = 'SELECT name, kind, graphs, vertices, edges FROM graphmatch_graphs ORDER BY 1; '
  . q{SELECT subgraph_count('loops', '()'); SELECT * FROM graph_mappings('app'); }
  . q{SELECT * FROM subgraph_match('app', '({sql})->()', key_type => NULL::text)};
my $expected = $old->safe_psql('live', $figures);

sub dump_to
{
	my ($file, @options) = @_;
	$old->command_ok([ 'pg_dump', @options, '-f', "$dir/$file", 'live' ], "dump $file");
}

sub restore
{
	my ($database, $file, @options) = @_;
	$new->command_checks_all([ 'pg_restore', '--exit-on-error', @options, '-d', $database, "$dir/$file" ],
		0, [qr/^$/], [qr/^$/], "restore @options");
}

sub works
{
	my ($node, $database, $name) = @_;

	is($node->safe_psql($database, $figures), $expected, "$name: the same graphs");
	agrees($node, $database, "$name: right answers");
	write_randomly($node, $database);
	agrees($node, $database, "$name: follows writes");
}

sub works_from_stored_state
{
	is_stored($_[0], $_[1], "$_[2]: stored");
	works(@_);
}

$new->safe_psql('postgres', "CREATE DATABASE $_ OWNER bob") for qw(plain custom halves ordinary);

dump_to('plain.sql');
$new->safe_psql('plain', "\\i $dir/plain.sql");
works_from_stored_state($new, 'plain', 'plain');
is($new->safe_psql('plain', 'SELECT DISTINCT owner FROM graphmatch_graphs'), 'alice', 'the owner is kept');

dump_to('custom', '-Fc');
restore('custom', 'custom', '--jobs=4');
works_from_stored_state($new, 'custom', 'parallel');
restore('custom', 'custom', '--clean', '--if-exists', '--single-transaction');
works_from_stored_state($new, 'custom', '--clean');

dump_to('schema', '-Fc', '--schema-only');
dump_to('data', '-Fc', '--data-only');
restore('halves', 'schema');
agrees($new, 'halves', '--schema-only');
restore('halves', 'data');
works($new, 'halves', '--data-only');
$new->safe_psql('halves', 'TRUNCATE v, e, member, skill; SELECT refresh_both()');
restore('halves', 'data', '--disable-triggers');
works($new, 'halves', '--disable-triggers');

# A superuser installs the extension and opens its schema; ordinary roles do the rest.
dump_to('ordinary', '-Fc', '--username=alice');
$new->safe_psql('ordinary', 'CREATE EXTENSION graphmatch; GRANT ALL ON SCHEMA _graphmatch TO bob');
restore('ordinary', 'ordinary', '--username=bob', '--no-owner', '--no-comments');
$new->safe_psql('ordinary', 'REVOKE ALL ON SCHEMA _graphmatch FROM bob');
works_from_stored_state($new, 'ordinary', 'by ordinary roles');
is($new->safe_psql('ordinary', 'SET ROLE bob; SELECT refresh_both(); SELECT DISTINCT owner FROM graphmatch_graphs'),
	"\nbob", '--no-owner gives the graphs to the restorer');
$new->stop;

my $upgraded = PostgreSQL::Test::Cluster->new('upgraded');
my $bin = $old->config_data('--bindir');

$upgraded->init;
$upgraded->append_conf('postgresql.conf', $settings);
$old->stop;
chdir $dir;
command_ok(
	[
		'pg_upgrade', '--no-sync', '-b', $bin, '-B', $bin, '-d', $old->data_dir, '-D', $upgraded->data_dir,
		'-s', $upgraded->host, '-p', $old->port, '-P', $upgraded->port
	],
	'pg_upgrade');
chdir $ENV{TESTDIR};
$upgraded->start;
works_from_stored_state($upgraded, 'live', 'upgraded');
$upgraded->safe_psql('live', 'SELECT refresh_both()');
agrees($upgraded, 'live', 'upgraded: folds');

done_testing();
