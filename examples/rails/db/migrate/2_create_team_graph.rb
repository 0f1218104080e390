# The foreign key is the edges, skills are elements, and a person who was soft-deleted is no vertex.
class CreateTeamGraph < ActiveRecord::Migration[6.1]
  def up
    enable_extension "graphmatch"
    execute <<~SQL
      SELECT create_graph('team');
      SELECT add_vertex_table('team', 'people', properties => '{years}', row_filter => 'deleted_at IS NULL');
      SELECT add_edge_table('team', 'people', source => 'mentor_id', target => 'id', label => 'mentors');
      SELECT add_element_table('team', 'skills', element => 'name');
      SELECT create_pattern_view('chains', 'team', '(senior_id)->(middle_id)->(junior_id)');
    SQL
  end

  def down
    execute "DROP VIEW chains; SELECT drop_graph('team')"
  end
end
