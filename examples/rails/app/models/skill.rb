# The graph takes a person's elements from these rows.
class Skill < ActiveRecord::Base
  belongs_to :person
end
