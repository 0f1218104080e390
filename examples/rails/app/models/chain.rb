# A row of the pattern view.  A filter on one of its columns reaches the search.
class Chain < ActiveRecord::Base
  %i[senior middle junior].each { |role| belongs_to role, class_name: "Person" }
end
