# Searches as scopes, which can be filtered and ordered further.
class Person < ActiveRecord::Base
  belongs_to :mentor, class_name: "Person", optional: true
  has_many :skills, dependent: :delete_all

  scope :mentoring_someone_with, lambda { |skill|
    where("id IN (SELECT vertices[1] FROM subgraph_match('team', ?))", mentorship([], [skill]))
  }

  # Each has the attribute score.
  scope :best_mentors, lambda { |skills, threshold|
    join = "JOIN smid_match('team', ?, threshold => ?) AS m ON m.vertices[1] = people.id"
    joins(sanitize_sql([join, mentorship(skills, []), threshold]))
      .select("people.*, m.score").order("m.score DESC")
  }

  # Each has the attribute gap.  $least belongs to the pattern, and ? to Active Record.
  scope :ahead_by, lambda { |years|
    joins(sanitize_sql([<<~SQL, { "$least" => years }.to_json]))
      JOIN match_table('team', '(mentor)->(learner) WHERE mentor.years >= learner.years + $least',
                       bind => ?) AS m(mentor bigint, "learner.years" integer) ON m.mentor = people.id
    SQL
      .select('people.*, people.years - m."learner.years" AS gap')
  }

  # The JSON form of a pattern needs no quoting of the user's input.
  def self.mentorship(mentor_skills, learner_skills)
    { vertices: [{ name: "mentor", elements: mentor_skills }, { name: "learner", elements: learner_skills }],
      edges: [{ source: "mentor", target: "learner" }] }.to_json
  end
end
