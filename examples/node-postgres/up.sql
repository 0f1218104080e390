-- A migration that creates a table and registers it as a graph, with its foreign key as the edges.
CREATE EXTENSION IF NOT EXISTS graphmatch;
CREATE TABLE person (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    name text NOT NULL,
    skills text[] NOT NULL,
    years integer,
    mentor_id uuid REFERENCES person
);
SELECT create_graph('team', 'person', 'person', source => 'mentor_id', target => 'id',
                    elements => 'skills', vertex_properties => '{name, years}');
