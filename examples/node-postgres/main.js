// Migrates the database that the PG* variables name, adds rows, and asks the graph about them.
'use strict';

const { readFileSync } = require('fs');
const path = require('path');
const { Client } = require('pg');

// A query with a name is prepared once for each connection.
const chains = {
  name: 'chains',
  text: `SELECT middle.name AS middle, junior.name AS junior
         FROM subgraph_match('team', '(senior)->(middle)->(junior)', key_type => NULL::uuid) AS m
         JOIN person middle ON middle.id = m.vertices[2]
         JOIN person junior ON junior.id = m.vertices[3]
         WHERE m.vertices[1] = $1`,
};

// The driver sends an object as JSON, which suits bind, weights and the JSON form of a pattern.
const mentors = {
  name: 'mentors',
  text: `SELECT person.name
         FROM subgraph_match('team', $1, bind => $2, key_type => NULL::uuid) AS m
         JOIN person ON person.id = m.vertices[1]`,
};

const scores = {
  name: 'scores',
  text: `SELECT person.name, m.score
         FROM smid_match('team', $1, threshold => $2, key_type => NULL::uuid) AS m
         JOIN person ON person.id = m.vertices[1]
         ORDER BY m.score DESC`,
};

// $1 belongs to the statement, and $least to the pattern, which gets its value from bind.
const mentorsAhead = {
  name: 'mentorsAhead',
  text: `SELECT "mentor.name" AS name, "mentor.years" - "learner.years" AS gap
         FROM match_table('team', '(mentor)->(learner) WHERE mentor.years >= learner.years + $least',
                          bind => $1)
             AS m("mentor.name" text, "mentor.years" integer, "learner.years" integer)`,
};

async function addPerson(client, name, skills, years, mentor) {
  const { rows } = await client.query(
    'INSERT INTO person (name, skills, years, mentor_id) VALUES ($1, $2, $3, $4) RETURNING *',
    [name, skills, years, mentor?.id]);
  return rows[0];
}

async function ask(client) {
  const ada = await addPerson(client, 'Ada', ['planning', 'sql'], 12);
  const bo = await addPerson(client, 'Bo', ['sql'], 5, ada);
  const cy = await addPerson(client, 'Cy', ['python', 'machine learning'], 3, bo);

  for (const senior of [cy, bo, ada]) {
    for (const row of (await client.query(chains, [senior.id])).rows) {
      console.log(`chain: ${senior.name}, ${row.middle}, ${row.junior}`);
    }
  }
  for (const row of (await client.query(mentors, ['(mentor)->(learner)', { learner: cy.id }])).rows) {
    console.log(`mentor: ${row.name}`);
  }
  const pattern = {
    vertices: [{ name: 'mentor', elements: ['planning', 'sql'] }, { name: 'learner' }],
    edges: [{ source: 'mentor', target: 'learner' }],
  };
  for (const row of (await client.query(scores, [pattern, 0.5])).rows) {
    console.log(`score: ${row.name} ${row.score.toFixed(2)}`);
  }
  for (const row of (await client.query(mentorsAhead, [{ $least: 5 }])).rows) {
    console.log(`ahead: ${row.name}, ${row.gap} years`);
  }
}

async function main() {
  const client = new Client();
  const migrate = (file) => client.query(readFileSync(path.join(__dirname, file), 'utf8'));

  await client.connect();
  try {
    await migrate('up.sql');
    await ask(client);
    await migrate('down.sql');
  } finally {
    await client.end();
  }
}

main();
