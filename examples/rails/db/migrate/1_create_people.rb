class CreatePeople < ActiveRecord::Migration[6.1]
  def change
    create_table :people do |t|
      t.string :name, null: false
      t.integer :years
      t.references :mentor, foreign_key: { to_table: :people }
      t.datetime :deleted_at
    end
    create_table :skills do |t|
      t.references :person, null: false, foreign_key: true
      t.string :name, null: false
    end
  end
end
