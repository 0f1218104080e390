-- Runs after drizzle-kit push, or as a migration from drizzle-kit generate --custom.
CREATE EXTENSION IF NOT EXISTS graphmatch;
SELECT drop_graph('team', if_exists => true);
SELECT create_graph('team', 'person', 'person', source => 'mentor_id', target => 'id',
                    elements => 'skills', vertex_properties => '{name, years}');
SELECT create_pattern_view('chain', 'team', '(senior)->(middle)->(junior)', replace => true);
