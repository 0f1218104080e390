# Adds rows to the database that `rake db:migrate` has prepared, asks the graph about them, and rolls back.
require_relative "config/environment"

def add_person(skills, **attributes)
  Person.create!(skills: skills.map { |name| Skill.new(name: name) }, **attributes)
end

Person.transaction do
  ada = add_person(%w[planning sql], name: "Ada", years: 12)
  bo = add_person(%w[sql], name: "Bo", years: 5, mentor: ada)
  add_person(["python", "machine learning"], name: "Cy", years: 3, mentor: bo)
  add_person(%w[sql], name: "Di", years: 0, mentor: bo).touch(:deleted_at)

  Chain.where(senior: ada).preload(:middle, :junior).each do |chain|
    puts "chain: Ada, #{chain.middle.name}, #{chain.junior.name}"
  end
  Person.mentoring_someone_with("machine learning").order(:name).each { |person| puts "mentor: #{person.name}" }
  Person.best_mentors(%w[planning sql], 0.5).each { |person| puts format("score: %s %.2f", person.name, person.score) }
  Person.ahead_by(5).each { |person| puts "ahead: #{person.name}, #{person.gap} years" }

  raise ActiveRecord::Rollback
end
