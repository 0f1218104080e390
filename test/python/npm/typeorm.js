// TypeORM's commands on a database with the extension.  Prints what the graph says after each.
'use strict';

const { DataSource, EntitySchema } = require('typeorm');

function model(columns) {
  const id = { type: 'int', primary: true };
  return new DataSource({
    type: 'postgres',
    entities: [new EntitySchema({ name: 'person', columns: { id, mentor: { type: 'int' }, ...columns } })],
  }).initialize();
}

async function withModel(columns, work) {
  const source = await model(columns);
  await work(source).finally(() => source.destroy());
}

async function report(source, step) {
  await source.query("INSERT INTO person (id, mentor) VALUES (1, 2), (2, 3) ON CONFLICT DO NOTHING");
  const [row] = await source.query(`
    SELECT (SELECT count(*) FROM pairs) AS pairs, string_agg(name || ' ' || type, ', ') AS properties
    FROM graph_properties('team')`);
  console.log(`${step}: ${row.pairs}, ${row.properties}`);
}

async function main() {
  const role = (length) => ({ type: 'varchar', length, nullable: true });
  const years = { type: 'int', nullable: true };

  await withModel({ role: role(10), years }, async (source) => {
    for (const step of ['installed', 'registered']) {
      await source.synchronize(true);
      await source.query(`
        SELECT create_graph('team', 'person', 'person', source => 'mentor', target => 'id',
                            vertex_label => 'role', vertex_properties => '{role, years}'),
               create_pattern_view('pairs', 'team', '(a)->(b)')`);
      await report(source, step);
    }
  });
  await withModel({ role: role(10) }, async (source) => {
    await source.synchronize();
    await report(source, 'column removed');
  });

  // To change a length, TypeORM drops the column and adds it again.
  await withModel({ role: role(20) }, async (source) => {
    await source.synchronize().catch((error) => console.log(`new length: ${error.code}`));

    const [{ script }] = await source.query("SELECT graph_sql('team') AS script");
    await source.query("SELECT drop_graph('team')");
    await source.synchronize();
    await source.query(script);
    await report(source, 'registered again');
  });
  await withModel({ role: role(30) }, async (source) => {
    await source.query('ALTER TABLE person ALTER role TYPE varchar(30)');
    await source.synchronize();
    await report(source, 'altered first');
  });
}

main();
