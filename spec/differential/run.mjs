// Usage: node run.mjs serial|parallel PROGRAM...   Prints a line of JSON for each program, with what it emitted.
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';

const [operators, ...files] = process.argv.slice(2);
process.env.OPERATORS = operators;

// Unlike JSON, this tells apart classes, missing prototypes, -0 and undefined.
const show = (value) =>
  inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity });

for (const file of files) {
  const outcome = { file, values: [] };
  try {
    const namespace = await import(pathToFileURL(file).href);
    // TypeScript that is compiled to CommonJS keeps all its exports under `default`.
    const program = namespace.default.default ? namespace.default : namespace;
    outcome.variable = program.variable;
    outcome.remedy = program.remedy;
    await program.default.forEach((value) => outcome.values.push(show(value)));
  } catch (error) {
    outcome.error = { name: error.name, code: error.code, message: error.message };
  }
  console.log(JSON.stringify(outcome));
}
