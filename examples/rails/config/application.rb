# An application with Active Record alone.
require "rails"
require "active_record/railtie"

module Team
  class Application < Rails::Application
    config.root = File.expand_path("..", __dir__)
    config.load_defaults 6.1
    config.eager_load = false
    config.logger = Logger.new(nil)

    # Either format keeps the graph: schema.rb by initializers/graphmatch.rb, and structure.sql by
    # the second line.  Without that, a schema_search_path leaves the extension and its schema out.
    config.active_record.schema_format = ENV.fetch("SCHEMA_FORMAT", "ruby").to_sym
    config.active_record.dump_schemas = :all
  end
end
