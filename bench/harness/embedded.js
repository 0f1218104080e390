// Hosts DuckDB or Kuzu, in memory and on one thread, for embedded.py.
//
// It first prints {"version"} or {"missing"}.  Each line of input is then {"text", "seconds"}, and
// is answered by {"milliseconds", "row"}, by {"cut_off"} or by {"error"}.
'use strict';

const { createInterface } = require('readline');

const engines = {
  duckdb: {
    package: '@duckdb/node-api',
    async open(duckdb, megabytes) {
      const instance = await duckdb.DuckDBInstance.create(':memory:', {
        threads: '1', memory_limit: `${megabytes}MiB`, temp_directory: '',
        autoinstall_known_extensions: 'false',
      });
      const connection = await instance.connect();
      return {
        version: duckdb.version(),
        async firstRow(text, seconds) {
          const alarm = setTimeout(() => connection.interrupt(), 1000 * seconds);
          try {
            return (await connection.runAndReadAll(text)).getRows()[0];
          } finally {
            clearTimeout(alarm);
          }
        },
      };
    },
  },
  kuzu: {
    package: 'kuzu',
    async open(kuzu, megabytes) {
      const connection = new kuzu.Connection(new kuzu.Database(':memory:', megabytes * 2 ** 20), 1);
      await connection.init();
      return {
        version: kuzu.VERSION,
        async firstRow(text, seconds) {
          connection.setQueryTimeout(Math.ceil(1000 * seconds));
          const result = connection.querySync(text);
          const [row] = result.getAllSync();
          result.close();
          return row && Object.values(row);
        },
      };
    },
  },
};

function reply(message) {
  console.log(JSON.stringify(message));
}

async function main(name, megabytes) {
  let library;
  try {
    library = require(engines[name].package);
  } catch (error) {
    reply({ missing: `${error.message.split('\n')[0]}; try npm install ${engines[name].package}` });
    return;
  }
  const engine = await engines[name].open(library, Number(megabytes));
  reply({ version: engine.version });
  for await (const line of createInterface({ input: process.stdin })) {
    const { text, seconds } = JSON.parse(line);
    const start = performance.now();
    try {
      const row = await engine.firstRow(text, seconds) ?? [];
      reply({ milliseconds: performance.now() - start, row: row.map((value) => `${value ?? ''}`) });
    } catch (error) {
      const isCutOff = /interrupt|out of memory|buffer pool is full/i.test(error.message);
      reply(isCutOff ? { cut_off: error.message.split('\n')[0] } : { error: error.message });
    }
  }
}

// Kuzu's finalizers may run in an order that crashes.
main(...process.argv.slice(2)).then(() => process.exit());
