# The other PG* variables name the server and the role.
development:
  adapter: postgresql
  database: <%= ENV.fetch("PGDATABASE") %>
  schema_search_path: public
